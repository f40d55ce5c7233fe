import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { jsonFlag, type JsonFlag } from '../flags.js';
import { colors, printable, writeJson, writeLines } from '../output.js';
import { columns, paragraphs, shellWord } from '../report/layout.js';
import { undeclaredDependencies, writeStarter, type Starter } from '../starter.js';

function installCommand({ folder, kept }: Starter): string {
  const missing = kept.includes('package.json') ? undeclaredDependencies(folder) : [];
  if (missing.length === 0) return 'npm install';
  return `npm install --save-dev ${missing.map(shellWord).join(' ')}`;
}

function nextSteps(starter: Starter): string[] {
  const { folder, kept } = starter;
  const run = kept.includes('cluster.yaml') ? 'npx smplab run counter.ts' : 'npx smplab run';
  return [
    ...(resolve(folder) === process.cwd() ? [] : [`cd ${shellWord(folder)}`]),
    installCommand(starter),
    ...columns([
      [run, colors.dim('# see the race')],
      [`${run} --param locked=true`, colors.dim('# and the fix')],
      ['npx vitest run', colors.dim('# test both')],
    ]),
  ];
}

function init(folder: string | undefined, { json }: JsonFlag): void {
  const starter = writeStarter(folder || '.');
  if (json) return writeJson(starter);
  const pathOf = (name: string): string => printable(join(starter.folder, name));
  writeLines([
    ...starter.written.map((name) => `${colors.green('wrote')}  ${pathOf(name)}`),
    ...starter.kept.map((name) => `${colors.yellow('kept')}   ${pathOf(name)}, which was there`),
    '',
    'Next:',
    ...paragraphs(nextSteps(starter)),
  ]);
}

export function initCommand(): Command {
  return new Command('init')
    .description('write a starter program, cluster file and test')
    .argument('[DIR]', 'where to write them; by default here. No file is ever overwritten')
    .addOption(jsonFlag())
    .action(init);
}
