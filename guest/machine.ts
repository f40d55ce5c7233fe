import type { InstructionSet } from '../machine/instruction-set.js';

/** The compiler binds this name to the real machine. What stands here is reached only without it. */
export const machine = new Proxy({} as InstructionSet, {
  get(): never {
    throw new Error(
      "Guest code runs on smplab, not in Node. Use `smplab run FILE`, or `run` from 'smplab'.",
    );
  },
});
