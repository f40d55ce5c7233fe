import type { Slots } from '../state/state-vector.js';
import { BLOCKED } from './decisions.js';
import type { Frame } from './frame.js';

const NO_LINE = 0;
const FAIL = [1];

/** The line that each CPU's `loadLinked` has reserved, and what becomes of its store-conditional. */
export class Reservations {
  /** Every line that has ever been reserved. */
  readonly everReserved = new Set<number>();
  private readonly lines: Slots;
  /** Counted only under a bound: a program that counts its own retries would else never repeat. */
  readonly failuresInARow: Slots;

  constructor(
    private readonly frame: Frame,
    private readonly lineBytes: number,
  ) {
    this.lines = frame.state.addColumn(frame.cpus);
    this.failuresInARow = frame.state.addColumn(frame.cpus);
  }

  /** Returns the line. */
  reserve(cpu: number, address: number): number {
    const line = this.lineOf(address);
    this.lines.set(line, cpu);
    this.everReserved.add(line);
    return line;
  }

  drop(cpu: number): number {
    this.lines.set(NO_LINE, cpu);
    return 0;
  }

  takeFromOthers(cpu: number, address: number): void {
    if (this.lines.isUnused) return;
    const line = this.lineOf(address);
    for (let other = 0; other < this.frame.cpus; other++) {
      if (other !== cpu && this.lines.get(other) === line) this.drop(other);
    }
  }

  /** Ends the reservation. Returns 1 if a store-conditional may go ahead, else 0 or `BLOCKED`. */
  redeem(cpu: number, address: number): number {
    const reserved = this.lines.get(cpu) === this.lineOf(address);
    this.frame.sharing.makeVisible();
    this.drop(cpu);
    return reserved ? this.survivesChance(cpu) : 0;
  }

  /** A cache may evict the line at any time, though not every time that the thread tries. */
  survivesChance(cpu: number): number {
    const { decisions, bounds, gaps } = this.frame;
    const failures = this.failuresInARow.get(cpu);
    const mayFail = failures < bounds.spuriousFailures;
    if (!mayFail) gaps.add('spuriousFailures');
    const fails = decisions.decide('spurious failure', mayFail ? FAIL : []);
    if (fails === BLOCKED) return BLOCKED;
    const attempt = `attempt ${this.frame.threadOf(cpu)!.id}`;
    if (fails === null) {
      this.failuresInARow.set(0, cpu);
      decisions.ledger?.pay(cpu, attempt);
      return 1;
    }
    if (bounds.spuriousFailures !== Infinity) this.failuresInARow.set(failures + 1, cpu);
    decisions.ledger?.owe(cpu, attempt);
    return 0;
  }

  private lineOf(address: number): number {
    return address & -this.lineBytes;
  }
}
