import type { Core } from '../../../cpu-node/core.js';
import type { Style } from './schedule.js';

/** A loop that finds itself in the same state this many times is waiting for another CPU. */
const SPIN_REPEATS = 2;
/** Comparing states is slow, so a longer run does it less often: at most this many times. */
const LOOKS_A_RUN = 2048;
const MAX_REMEMBERED_STATES = 256;

/** Decides which one CPU may run: the highest that can, unless it is in the others' way. */
export class Priorities {
  /** -1 while every CPU sleeps. */
  leader = -1;
  private readonly order: number[];
  private contested = false;
  private turnLength = 0;
  private readonly statesSeen = new Set<string>();
  private repeats = 0;
  private nextLook = 0;

  constructor(
    order: readonly number[],
    private readonly style: Style,
    private readonly cores: readonly Core[],
  ) {
    this.order = [...order];
  }

  /** A CPU that has yet to start, or is stalled on the bus, keeps its place. */
  elect(): number {
    let leader = -1;
    this.contested = false;
    for (const cpu of this.order) {
      const core = this.cores[cpu];
      if (core.state !== 'running' && core.instructions > 0) continue;
      if (leader === -1) leader = cpu;
      else this.contested = true;
    }
    if (leader !== this.leader) this.beginTurn();
    return (this.leader = leader);
  }

  demote(cpu: number): void {
    this.order.push(...this.order.splice(this.order.indexOf(cpu), 1));
    this.beginTurn();
  }

  /** The leader has run. `maySpin` says that it has got nothing from the others for a while. */
  ran(instructions: number, maySpin: boolean): void {
    if (!this.contested) return;
    this.turnLength += instructions;
    if (this.turnLength >= this.style.quantum || (maySpin && this.spins()))
      this.demote(this.leader);
  }

  private spins(): boolean {
    const { activation, program } = this.cores[this.leader];
    if (!activation || this.turnLength < this.nextLook) return false;
    this.nextLook = this.turnLength + this.style.calmAfter / LOOKS_A_RUN;
    if (this.statesSeen.size >= MAX_REMEMBERED_STATES) this.statesSeen.clear();
    let state: string;
    try {
      state = program.code.fingerprint(activation.task);
    } catch {
      // Its locals cannot be compared, which is no fault while it stays on one CPU.
      return false;
    }
    if (this.statesSeen.has(state)) return ++this.repeats >= SPIN_REPEATS;
    this.statesSeen.add(state);
    return false;
  }

  private beginTurn(): void {
    this.turnLength = this.nextLook = 0;
    this.repeats = 0;
    if (this.statesSeen.size > 0) this.statesSeen.clear();
  }
}
