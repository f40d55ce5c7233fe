import { TIMER_VECTOR } from '../machine/architecture.js';

/** A CPU's own interrupt controller. Two raisings of a vector that is still pending merge. */
export class InterruptController {
  /** In rising order. The highest is taken first. */
  pending: number[] = [];
  timerArmed = false;

  /** Whether a tick now would change anything. */
  get wantsTick(): boolean {
    return this.timerArmed && !this.pending.includes(TIMER_VECTOR);
  }

  raise(vector: number): void {
    if (!this.pending.includes(vector))
      this.pending = [...this.pending, vector].sort((a, b) => a - b);
  }

  tick(): void {
    if (this.timerArmed) this.raise(TIMER_VECTOR);
  }

  take(): number {
    return this.pending.pop()!;
  }
}
