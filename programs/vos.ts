/** `smplab/vos`: the library OS, and the way to boot a program on it. */
import type { Program } from '../guest/index.js';
import { xok } from '../kernel/xok/index.js';
import { start } from '../libos/vos/start.js';

export * from '../libos/vos/index.js';

interface VosProgram {
  /** How many CPUs to use when neither a flag nor a cluster file says. */
  readonly cpus?: number;
  /** The first process. The machine stops when it ends, and the run fails unless its status is 0. */
  main(): Promise<number | void>;
}

/** Makes a file's default export: the exokernel on every CPU, with `main` in user mode on top. */
export function vosProgram(definition: VosProgram): Program {
  return xok({ cpus: definition.cpus, first: () => start(() => definition.main()) });
}
