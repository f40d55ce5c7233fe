import type { Cpu } from '../cpu.js';

/** In slices since the last input. */
const FIRST_LOOK = { soonest: 4, latest: 64 };
const LOOKS_IN_A_ROW = 24;
const FINGERPRINTS_IN_A_ROW = 12;

/** A hash of the numbers in the running task's frames. Real work seldom repeats it, and a spin must. */
function glanceAt({ core }: Cpu): number {
  const frames = (core.activation?.task.frames ?? []) as unknown[][];
  let hash = 0;
  for (let depth = 0; depth < frames.length; depth++) {
    const frame = frames[depth];
    for (let slot = 0; slot < frame.length; slot++) {
      const value = frame[slot];
      if (typeof value === 'number') hash = (Math.imul(hash, 31) + value) | 0;
    }
  }
  return hash;
}

/**
 * Notices that a CPU has come back to a state that it was in, with no input in between. It would
 * then spin until some comes, and take a core from the very processes that it waits for.
 */
export class SpinWatch {
  private readonly glances: number[] = [];
  private readonly fingerprints: string[] = [];
  private slices = 0;
  /** A fingerprint is costly, so each that is taken puts this off, until one finds a spin. */
  private firstLook = FIRST_LOOK.soonest;
  private nextLook = FIRST_LOOK.soonest;
  /** A CPU that has spun will probably do so again, so it goes straight to fingerprints. */
  private spunLately = false;

  constructor(private readonly cpu: Cpu) {}

  /** For when the CPU has had an input. */
  reset(): void {
    this.slices = 0;
    this.lookAgainAt(this.firstLook);
  }

  /** For after each slice. It looks ever more seldom, so that real work hardly pays for it. */
  isSpinning(): boolean {
    const { glances, fingerprints } = this;
    this.slices++;
    if (this.slices < this.nextLook) return false;
    const glance = glanceAt(this.cpu);
    if (this.spunLately || glances.includes(glance)) {
      const fingerprint = this.cpu.fingerprint();
      if (fingerprint === undefined) return this.giveUp();
      if (fingerprints.includes(fingerprint)) {
        this.spunLately = true;
        this.firstLook = FIRST_LOOK.soonest;
        return true;
      }
      fingerprints.push(fingerprint);
      this.firstLook = Math.min(FIRST_LOOK.latest, this.firstLook + 1);
    }
    glances.push(glance);
    const seenEnough =
      glances.length === LOOKS_IN_A_ROW || fingerprints.length === FINGERPRINTS_IN_A_ROW;
    return seenEnough && this.giveUp();
  }

  private giveUp(): false {
    this.spunLately = false;
    this.lookAgainAt(2 * this.slices);
    return false;
  }

  private lookAgainAt(slices: number): void {
    this.nextLook = slices;
    if (this.glances.length === 0) return;
    this.glances.length = 0;
    this.fingerprints.length = 0;
  }
}
