import type { Cpu } from '../cpu.js';

/** A line that a CPU last used more fills ago than this is not one that it is racing for. */
const FILLS_WHILE_IN_USE = 2;
const LINES_REMEMBERED = 4;
const LOSSES_REMEMBERED = 8;
/** A short program is over before any pattern shows, and has no time to save. */
const LOSSES_BEFORE_JUDGING = 100;

/** Tells the lines that a CPU is racing others for from those that it has merely finished with. */
export class Contention {
  private readonly lostInUse: number[] = [];
  /** A ring of the lines that it lost last. */
  private readonly lost = new Array<number>(LOSSES_REMEMBERED).fill(0);
  private losses = 0;

  constructor(private readonly cpu: Cpu) {}

  /** For a line that the CPU is about to lose. */
  isRacingFor(line: number): boolean {
    const { lostInUse } = this;
    const { memory, core } = this.cpu;
    this.lost[this.losses % LOSSES_REMEMBERED] = line;
    this.losses++;
    if (this.losses <= LOSSES_BEFORE_JUDGING) return true;
    if (core.state === 'halted') return false;
    if (core.state === 'waiting' && memory.watchedLine === line) return true;
    if (!memory.cache.wasUsedWithin(FILLS_WHILE_IN_USE, line)) return false;
    if (lostInUse.includes(line)) return true;
    lostInUse.push(line);
    if (lostInUse.length > LINES_REMEMBERED) lostInUse.shift();
    return false;
  }

  /** For a line that the CPU has missed: whether that shows it to have left its races behind. */
  hasMovedOnTo(line: number): boolean {
    return this.losses > LOSSES_BEFORE_JUDGING && !this.lost.includes(line);
  }
}
