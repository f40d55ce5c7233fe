import type { ErrorName } from './abi.js';

/** Unwinds a system call, which then returns `error`. */
export class Refusal {
  constructor(readonly error: ErrorName) {}
}

export function refuseUnless(condition: unknown, error: ErrorName): asserts condition {
  if (!condition) throw new Refusal(error);
}
