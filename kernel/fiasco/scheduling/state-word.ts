/** A thread's state is one word, which anyone may change with no lock (Hohmuth, Section 4.2.2). */
import { struct, u32 } from '../../../guest/index.js';

export const READY = 1 << 0;

// The other columns of Table 4.1.
export const RECEIVE = 1 << 1;
export const IPC = 1 << 2;
export const SEND = 1 << 3;
export const BUSY = 1 << 4;
export const BUSY_LONG = 1 << 5;
export const POLL = 1 << 6;
export const POLL_LONG = 1 << 7;
export const CANCEL = 1 << 8;

// Why else an IPC can end early. A time-out leaves no flag.
export const ABORTED = 1 << 9;
export const ORPHANED = 1 << 10;

// Conditions to sleep for.
/** Something has changed that a thread in IPC should look at. */
export const NUDGED = 1 << 11;
export const STARTED = 1 << 12;
export const SIGNALLED = 1 << 13;

export interface Transition {
  /** Flags that must all be set beforehand, and flags that must all be clear. */
  readonly needs?: number;
  readonly lacks?: number;
  readonly set?: number;
  readonly clear?: number;
}

export function allows({ needs = 0, lacks = 0 }: Transition, state: number): boolean {
  return (state & (needs | lacks)) === needs;
}

export class StateWord extends struct({ flags: u32 }) {
  async has(flags: number): Promise<boolean> {
    return ((await this.flags.load()) & flags) === flags;
  }

  /** Tests and changes in one atomic step. Returns whether the test passed. */
  async change(transition: Transition): Promise<boolean> {
    const { set = 0, clear = 0 } = transition;
    for (;;) {
      const old = await this.flags.load();
      if (!allows(transition, old)) return false;
      if (await this.flags.compareAndSwap(old, (old & ~clear) | set)) return true;
    }
  }
}
