import { PAGE_BYTES } from '../machine/architecture.js';
import { FOR_OWNERSHIP } from '../machine/messages.js';

const HISTORY = 8192;
/** A line that is needed again within this many others is being fought over. */
const FIGHT_DISTANCE = 8;
/** A wrong guess takes a line from a CPU that will want it back, so more would do harm. */
const FOLLOWERS = 16;
const NEAR_FOLLOWERS = 3;
const LONGEST_GAP = 24;
/** A sweep through memory is seen even with this many other lines among its own. */
const SWEEP_DISTANCE = 6;
const LINES_AHEAD = { atFirst: 4, later: 32 };
const LINES_IN_A_BLOCK = 4;
/** A small program's neighbouring lines are separate variables, and not parts of one struct. */
const NEEDS_BEFORE_BLOCKS = 200;

/**
 * Guesses which lines a CPU will need next, from those that it has needed. A _need_ is a line's
 * address, plus `FOR_OWNERSHIP` if the CPU writes it.
 *
 * It never guesses a line that CPUs are fighting over. That is where races happen and locks cost,
 * so such a line moves as plain MESI would move it.
 */
export class Predictor {
  /** A ring of the needs that were misses, or would have been but for a guess. */
  private readonly history = new Int32Array(HISTORY);
  private readonly foughtOver = new Uint8Array(HISTORY);
  /** For each, the count at which it was noted before, or NaN. */
  private readonly previous = new Float64Array(HISTORY);
  private readonly lastSeen = new Map<number, number>();
  private count = 0;

  constructor(private readonly lineBytes: number) {}

  note(need: number): void {
    const { history, lastSeen, count } = this;
    const place = count % HISTORY;
    if (lastSeen.get(history[place]) === count - HISTORY) lastSeen.delete(history[place]);
    this.foughtOver[place] = Number(this.isFoughtOver(need));
    this.previous[place] = lastSeen.get(need) ?? NaN;
    history[place] = need;
    lastSeen.set(need, count);
    this.count++;
  }

  /** For a need that is about to be noted. */
  isFoughtOver(need: number): boolean {
    return this.wasWithin(FIGHT_DISTANCE, need);
  }

  /** The needs that may follow a miss that is about to be noted, likeliest first. */
  guess(need: number): number[] {
    const guesses: number[] = [];
    this.addSweep(need, guesses);
    this.addFollowers(need, guesses);
    this.addBlock(need, guesses);
    return guesses;
  }

  /** The lines after it in its page, if those before it were needed just now. */
  private addSweep(need: number, guesses: number[]): void {
    const { lineBytes } = this;
    if (!this.wasWithin(SWEEP_DISTANCE, need - lineBytes)) return;
    const isLong = this.wasWithin(3 * SWEEP_DISTANCE, need - 3 * lineBytes);
    const lines = isLong ? LINES_AHEAD.later : LINES_AHEAD.atFirst;
    const endOfPage = (need & -PAGE_BYTES) + PAGE_BYTES;
    const end = Math.min(endOfPage, need + (lines + 1) * lineBytes);
    for (let next = need + lineBytes; next < end; next += lineBytes) guesses.push(next);
  }

  /** What came just after it last time, and what came soon after it both of the last two times. */
  private addFollowers(need: number, guesses: number[]): void {
    const { history, previous, foughtOver } = this;
    const last = this.lastSeen.get(need);
    if (last === undefined) return;
    const lastButOne = previous[last % HISTORY];
    const end = Math.min(this.count, last + 1 + FOLLOWERS);
    for (let index = last + 1; index < end; index++) {
      const place = index % HISTORY;
      const gapBefore = previous[place] - lastButOne;
      const isHabit = gapBefore > 0 && gapBefore <= LONGEST_GAP;
      const isNear = index - last <= NEAR_FOLLOWERS;
      if ((isHabit || isNear) && !foughtOver[place]) guesses.push(history[place]);
    }
  }

  /** A line that is new to this CPU is probably part of something larger that is new too. */
  private addBlock(need: number, guesses: number[]): void {
    const { lineBytes } = this;
    if (this.count < NEEDS_BEFORE_BLOCKS || !this.isNew(need & ~FOR_OWNERSHIP)) return;
    const blockBytes = LINES_IN_A_BLOCK * lineBytes;
    const start = need & -blockBytes;
    for (let line = start; line < start + blockBytes; line += lineBytes) {
      if (this.isNew(line)) guesses.push(line + (need & FOR_OWNERSHIP));
    }
  }

  private isNew(line: number): boolean {
    return !this.lastSeen.has(line) && !this.lastSeen.has(line + FOR_OWNERSHIP);
  }

  private wasWithin(distance: number, need: number): boolean {
    const last = this.lastSeen.get(need);
    return last !== undefined && this.count - last <= distance;
  }
}
