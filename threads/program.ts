import { noteThreadEnd, param, program, type Program } from '../guest/index.js';
import { MAX_CPUS } from '../machine/architecture.js';
import { standStill, STOP_VECTOR } from './atomically.js';
import { assertNoLeaks } from './heap.js';
import { seatsUsed } from './seats.js';
import { beginThread, runSeatedThread } from './thread.js';

export interface ThreadProgram {
  /** The first thread. The run ends when every thread has. */
  main(): Promise<unknown> | unknown;
  /** Must hold in every state, except inside `atomically`. It may only load and assert. */
  invariant?(): Promise<void> | void;
}

const reportsLeaks = param('heap.leaks', false);

async function runMain(definition: ThreadProgram, mayKeepLocks: boolean): Promise<void> {
  const wasKilled = !(await seatsUsed.compareAndSwap(0, 1));
  if (wasKilled) return;
  beginThread('main');
  await definition.main();
  if (!mayKeepLocks) noteThreadEnd();
}

/** Makes a file's default export. */
export function threadProgram(definition: ThreadProgram): Program {
  const { main, invariant, ...strays } = definition;
  const [stray] = Object.keys(strays);
  if (stray !== undefined) {
    throw new Error(`a thread program has no member "${stray}". It may have main and invariant`);
  }
  if (typeof main !== 'function') throw new Error('a thread program needs `async main() { … }`');
  return programOfThreads({ main, invariant }, false);
}

/** The `main` of C may return with a lock, since its process ends there. */
export function programOfThreads(definition: ThreadProgram, mayKeepLocks: boolean): Program {
  const machinery = {
    cpus: MAX_CPUS,
    onDemand: true,
    main: (cpu: number) => (cpu === 0 ? runMain(definition, mayKeepLocks) : runSeatedThread(cpu)),
    async interrupt(cpu: number, vector: number) {
      if (vector === STOP_VECTOR) await standStill(cpu);
    },
    invariant: definition.invariant,
    finish: reportsLeaks ? assertNoLeaks : undefined,
  };
  return program(machinery);
}
