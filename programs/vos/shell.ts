/**
 * A shell on the console, with pipelines, redirection, background jobs and files.
 *
 * Type `help`, or pipe a script in. docs/kernels/shell.md is its guide.
 */
import { dup, isTerminal, openConsole, vosProgram } from '../vos.js';
import { STDERR, STDIN, STDOUT, say } from './shell/io.js';
import { ProcessNames } from './shell/names.js';
import { Shell } from './shell/shell.js';

export default vosProgram({
  cpus: 4,
  async main() {
    await openConsole();
    await dup(STDIN, STDOUT);
    await dup(STDIN, STDERR);
    const shell = new Shell(await ProcessNames.create());
    await shell.runLine('mount');
    if (await isTerminal(STDIN)) {
      await say('This is VOS. Type help for the commands, and Ctrl-D to leave.');
    }
    await shell.runScript(STDIN);
    // Only an `exit` can fail the run: the end of the input does not.
    return shell.exitStatus ?? 0;
  },
});
