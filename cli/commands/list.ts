import { Command } from 'commander';
import { listBuiltins } from '../../compiler/builtins/index.js';
import { jsonFlag, type JsonFlag } from '../flags.js';
import { colors, writeJson, writeLines } from '../output.js';
import { columns } from '../report/layout.js';

async function labSummaries(): Promise<{ name: string; summary: string }[]> {
  const { listLabs } = await import('../../tools/grade/lab.js');
  return listLabs().map(({ name, summary }) => ({ name, summary }));
}

async function list({ json, labs }: JsonFlag & { labs?: boolean }): Promise<void> {
  const entries = labs ? await labSummaries() : listBuiltins();
  if (json) writeJson(entries);
  else writeLines(columns(entries.map(({ name, summary }) => [colors.bold(name), summary])));
}

export function listCommand(): Command {
  return new Command('list')
    .description('name the built-in programs')
    .option('--labs', 'name the labs instead, in the order of the course')
    .addOption(jsonFlag())
    .action(list);
}
