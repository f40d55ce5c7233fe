import type { Cpu } from '../cpu.js';

const FIRST_LOOK = 4;
const LOOKS_IN_A_ROW = 12;

/**
 * Notices that a CPU has come back to a state that it was in, with no input in between. It would
 * then spin until some comes, and take a core from the very processes that it waits for.
 */
export class SpinWatch {
  private readonly seen = new Set<string>();
  private slices = 0;
  private nextLook = FIRST_LOOK;

  constructor(private readonly cpu: Cpu) {}

  /** For when the CPU has had an input. */
  reset(): void {
    this.slices = 0;
    this.nextLook = FIRST_LOOK;
    if (this.seen.size > 0) this.seen.clear();
  }

  /** For after each slice. It looks ever more seldom, so that real work hardly pays for it. */
  isSpinning(): boolean {
    if (++this.slices < this.nextLook) return false;
    const state = this.cpu.fingerprint();
    if (state !== undefined && this.seen.has(state)) return true;
    if (state !== undefined) this.seen.add(state);
    if (state === undefined || this.seen.size === LOOKS_IN_A_ROW) {
      this.seen.clear();
      this.nextLook = 2 * this.slices;
    }
    return false;
  }
}
