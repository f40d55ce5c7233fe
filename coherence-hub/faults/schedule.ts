import { aimsAtIpis, type Fault } from '../../machine/faults.js';
import { Random } from '../../machine/random.js';
import type { Agenda, Appointment } from './agenda.js';

export interface Candidates {
  /** The CPUs that the fault could strike now. */
  all(fault: Fault): number[];
  /** Those of them that `cpus: one` picks from. */
  likely(fault: Fault): number[];
}

/** Decides when one fault fires, and on which CPUs. */
export class Schedule {
  readonly random: Random;
  private next: Appointment | undefined;
  /** While it waits for its mark: the CPUs that have reached it already. */
  private marked: Set<number> | undefined;

  constructor(
    readonly id: number,
    readonly fault: Fault,
    seed: number,
    private readonly agenda: Agenda,
    private readonly candidates: Candidates,
    private readonly fire: (cpus: number[]) => void,
  ) {
    this.random = new Random(seed, 'fault', id);
    const firstMs = fault.at ?? (fault.on === undefined ? fault.every : 0) ?? 0;
    this.next = agenda.after(firstMs, () => this.comeDue());
  }

  /** Whether it may fire again. */
  get isArmed(): boolean {
    return this.next !== undefined || this.marked !== undefined;
  }

  /** Whether the clock alone will fire it. */
  get isTimed(): boolean {
    return this.next !== undefined && this.fault.on === undefined && this.victims().length > 0;
  }

  disarm(): void {
    this.next = this.agenda.cancel(this.next);
    this.marked = undefined;
  }

  /** A fault strikes the CPU that reached the mark; one that aims at IPIs, its own receivers. */
  reachedMark(cpu: number, name: string): void {
    const { fault, marked } = this;
    if (name !== fault.on || !marked || marked.has(cpu)) return;
    if (aimsAtIpis(fault)) {
      this.marked = undefined;
      return this.fire(this.choose());
    }
    const victims = this.victims();
    if (!victims.includes(cpu)) return;
    marked.add(cpu);
    if (fault.cpus === 'one' || victims.every((each) => marked.has(each))) this.marked = undefined;
    this.fire([cpu]);
  }

  private comeDue(): void {
    const { agenda, fault } = this;
    this.next = undefined;
    if (fault.every !== undefined) {
      // Periods that a slow host has slept through are skipped, not fired in a burst.
      const missed = Math.max(0, Math.floor((agenda.clockMs() - agenda.nowMs) / fault.every));
      this.next = agenda.after((missed + 1) * fault.every, () => this.comeDue());
    }
    if (fault.on === undefined) this.fire(this.choose());
    else this.marked = new Set();
  }

  private victims(): number[] {
    const { cpus } = this.fault;
    const all = this.candidates.all(this.fault);
    return typeof cpus === 'string' ? all : all.filter((cpu) => cpus.includes(cpu));
  }

  private choose(): number[] {
    if (this.fault.cpus !== 'one') return this.victims();
    const likely = this.candidates.likely(this.fault);
    return likely.length > 0 ? [likely[this.random.below(likely.length)]] : [];
  }
}
