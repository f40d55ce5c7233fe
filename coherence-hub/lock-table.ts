import type { LockChanges } from '../machine/messages.js';

/** A program that notes acquires and no releases must not grow the hub. */
const MAX_HOLDS = 4096;

export interface Hold {
  /** The lock's, as the guest gave it. */
  readonly address: number;
  readonly context: number;
  /** Where the context was when it took the lock. */
  readonly cpu: number;
}

/** Who holds and who wants the locks that guests tell of with `noteLock`. */
export class LockTable {
  readonly holds: Hold[] = [];
  /** For each CPU, the lock that it is trying to take, or 0. */
  readonly wanted: number[];

  constructor(cpus: number) {
    this.wanted = new Array<number>(cpus).fill(0);
  }

  apply(cpu: number, { released, taken, wanted }: LockChanges): void {
    const { holds } = this;
    for (let field = 0; field < released.length; field += 2) {
      this.release(released[field], released[field + 1]);
    }
    for (let field = 0; field < taken.length; field += 2) {
      holds.push({ address: taken[field], context: taken[field + 1], cpu });
    }
    if (holds.length > MAX_HOLDS) holds.splice(0, holds.length - MAX_HOLDS);
    this.wanted[cpu] = wanted;
  }

  /** A lock may be let go by another thread than took it, as when a survivor breaks it. */
  private release(address: number, context: number): void {
    const { holds } = this;
    let index = holds.findIndex((hold) => hold.address === address && hold.context === context);
    if (index < 0) index = holds.findIndex((hold) => hold.address === address);
    if (index >= 0) holds.splice(index, 1);
  }
}
