import type { Core } from '../../../cpu-node/core.js';
import type { Threads } from '../../trace/threads.js';
import type { MemoryLog } from './memory-log.js';

/**
 * Keeps a core's instructions from its observer, which is where most of a capture's time goes. What
 * cannot be found out afterwards still gets through. Returns the function that undoes this.
 */
export function skim(core: Core, threads: Threads, memory: MemoryLog): () => void {
  const observer = core.observer!;
  core.observer = {
    starting() {},
    drained() {},
    completed(instruction, result) {
      threads.completed(instruction, result);
      memory.notePageOf(core, instruction);
    },
    noteLock: (...note) => observer.noteLock(...note),
    note: (note) => observer.note?.(note),
    struck: (text, fatal) => observer.struck?.(text, fatal),
    rebooted: () => observer.rebooted?.(),
  };
  return () => (core.observer = observer);
}
