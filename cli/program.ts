import { Command } from 'commander';
import { checkCommand } from './commands/check.js';
import { debugCommand } from './commands/debug.js';
import { experimentCommand } from './commands/experiment.js';
import { cpuCommand } from './commands/cpu.js';
import { faultCommand } from './commands/fault.js';
import { gradeCommand } from './commands/grade.js';
import { healCommand } from './commands/heal.js';
import { hubCommand } from './commands/hub.js';
import { initCommand } from './commands/init.js';
import { listCommand } from './commands/list.js';
import { litmusCommand } from './commands/litmus.js';
import { replayCommand } from './commands/replay.js';
import { runCommand } from './commands/run.js';
import { statusCommand } from './commands/status.js';
import { workerCommand } from './commands/worker.js';
import { examples } from './flags.js';
import { manifest } from '../base/manifest.js';

/** In the order of the help. A command imports its engine when it runs, so that start-up is fast. */
const COMMANDS = [
  runCommand,
  checkCommand,
  replayCommand,
  debugCommand,
  litmusCommand,
  experimentCommand,
  listCommand,
  initCommand,
  gradeCommand,
  statusCommand,
  faultCommand,
  healCommand,
  hubCommand,
  cpuCommand,
  workerCommand,
];

const EXIT_STATUS = `
Exit status:
  0 pass, 1 fail, 2 unknown, 3 bad input or usage, 4 the emulator failed`;

export function createProgram(): Command {
  const program = new Command('smplab')
    .description(`${manifest.description}.`)
    .version(manifest.version, '-v, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [COMMAND]', "print a command's flags and examples")
    .addHelpText(
      'after',
      examples([
        ['smplab run demo', 'watch a race, and two locks that fix it'],
        ['smplab init lab', 'start a program of your own'],
        ['smplab run lock.ts --cpus 8', 'run it on eight CPUs'],
        ['smplab check lock.ts', 'find its race, or prove that it has none'],
      ]),
    )
    .addHelpText('afterAll', EXIT_STATUS)
    // Usage errors are thrown, and reported like all other bad input.
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  for (const create of COMMANDS) program.addCommand(create().copyInheritedSettings(program));
  return program;
}
