import { Command } from 'commander';
import type { Engine } from '../../engines/options.js';
import { EXIT_STATUS } from '../exit-status.js';
import { addPlanFlags, examples, jsonFlag, optionsOf, TARGET_HELP } from '../flags.js';
import type { JsonFlag, PlanFlags } from '../flags.js';
import { catchInterrupts } from '../interrupt.js';
import { colors, ConsoleView, writeJson, writeLines } from '../output.js';
import { runReport } from '../report/run.js';

interface RunFlags extends PlanFlags, JsonFlag {
  engine?: Engine;
}

async function run(target: string | undefined, { json, ...flags }: RunFlags): Promise<void> {
  const { prepareRun } = await import('../../engines/run.js');
  const { plan, engine, start } = await prepareRun(optionsOf(target, flags));
  const view = new ConsoleView();
  const result = await start({
    onConsole: json ? undefined : view.show,
    signal: catchInterrupts(),
  }).finally(() => view.end());
  if (json) writeJson(result);
  else writeLines(runReport(result, plan, engine, colors));
  process.exitCode = EXIT_STATUS[result.verdict];
}

export function runCommand(): Command {
  return addPlanFlags(new Command('run'))
    .description('run a program on a cluster of CPU processes')
    .argument('[TARGET]', `${TARGET_HELP}; by default ./cluster.yaml, else the demo`)
    .option('--engine <E>', 'live (the default), or sim: one process, the same run for a seed')
    .addOption(jsonFlag())
    .addHelpText(
      'after',
      examples([
        ['smplab run demo --cpus 8', 'a built-in program'],
        ['smplab run lock.ts --param rounds=2000', 'your own, with a parameter'],
        ['smplab run lock.ts --config big.yaml', "with a cluster file's settings"],
        ['smplab run lock.ts --engine sim --seed 7', 'the same run every time'],
      ]),
    )
    .action(run);
}
