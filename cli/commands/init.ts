import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { jsonFlag, type JsonFlag } from '../flags.js';
import { KERNEL_NAMES, type KernelName } from '../../compiler/kernel-copy.js';
import { colors, printable, warn, writeJson, writeLines } from '../output.js';
import { columns, paragraphs, shellWord } from '../report/layout.js';
import { writeStarter, type Starter, type StarterOptions } from '../starter.js';

function installCommand({ undeclared }: Starter): string {
  if (undeclared.length === 0) return 'npm install';
  return `npm install --save-dev ${undeclared.map(shellWord).join(' ')}`;
}

function thingsToTry({ kept, lab }: Starter, kernel: KernelName | undefined): string[][] {
  if (lab) {
    const task = `# see your marks. Read README.md, and change ${lab.answers.join(' and ')}`;
    return [[kept.includes('package.json') ? 'npx smplab grade' : 'npm test', printable(task)]];
  }
  const program = kernel ? ' main.ts' : ' counter.ts';
  const target = kept.includes('cluster.yaml') ? program : '';
  if (kernel) {
    return [
      [`npx smplab run${target}`, '# boot your copy of the kernel'],
      [`npx smplab check${target} --strategy random --runs 20`, '# look for races in it'],
      ['npx vitest run', '# test it'],
    ];
  }
  return [
    [`npx smplab run${target}`, '# see the race'],
    [`npx smplab run${target} --param locked=true`, '# and the fix'],
    ['npx vitest run', '# test both'],
  ];
}

function nextSteps(starter: Starter, kernel: KernelName | undefined): string[] {
  const { folder } = starter;
  return [
    ...(resolve(folder) === process.cwd() ? [] : [`cd ${shellWord(folder)}`]),
    installCommand(starter),
    ...columns(thingsToTry(starter, kernel).map(([command, why]) => [command, colors.dim(why)])),
  ];
}

/** A kernel is a hundred files or more, so a folder that has several takes one line. */
function summarize(folder: string, names: readonly string[]): string[] {
  const topOf = (name: string): string => name.split('/')[0];
  return [...new Set(names.map(topOf))].map((top) => {
    const inside = names.filter((name) => topOf(name) === top);
    const shown = inside.length === 1 ? inside[0] : `${top} (${inside.length} files)`;
    return printable(join(folder, shown));
  });
}

async function init(where: string | undefined, flags: StarterOptions & JsonFlag): Promise<void> {
  const starter = await writeStarter(where || '.', flags);
  const { folder, written, kept, warnings } = starter;
  for (const warning of warnings) warn(warning);
  if (flags.json) return writeJson({ folder, written, kept });
  writeLines([
    ...summarize(folder, written).map((path) => `${colors.green('wrote')}  ${path}`),
    ...summarize(folder, kept).map((path) => `${colors.yellow('kept')}   ${path}, which was there`),
    '',
    'Next:',
    ...paragraphs(nextSteps(starter, flags.kernel)),
  ]);
}

export function initCommand(): Command {
  const kernel = new Option('--kernel <NAME>', 'start from a copy of this kernel, to change');
  const lab = new Option('--lab <NAME>', 'start this lab, or the one in this folder of yours');
  return new Command('init')
    .description('write a starter project: a program, a copy of a kernel, or a lab')
    .argument('[DIR]', 'where to write them; by default here. No file is ever overwritten')
    .addOption(kernel.choices(KERNEL_NAMES))
    .addOption(lab.conflicts('kernel'))
    .option('--link', 'depend on this installation of smplab by its path, and pack no copy of it')
    .addOption(jsonFlag())
    .action(init);
}
