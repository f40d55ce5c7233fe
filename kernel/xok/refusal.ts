import type { ErrorName } from './abi.js';

/** Thrown to end a system call with an error. Whoever holds something undoes it on the way out. */
export class Refusal {
  constructor(readonly error: ErrorName) {}
}

export function refuse(error: ErrorName): never {
  throw new Refusal(error);
}

/** Checks an index that came from an application. */
export function below(limit: number, index: number): number {
  return index < limit ? index : refuse('invalid');
}
