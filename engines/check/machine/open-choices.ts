import type { Choice } from '../schedule.js';
import type { World, WorldOptions } from './world.js';

/** Whether fairness lets an execution pass over the choice for ever. */
export function isOptional({ kind }: Choice): boolean {
  return kind === 'crash' || kind === 'lose' || kind === 'rouse';
}

/** The choices that a world's current state offers. Nothing here changes that state. */
export class OpenChoices {
  constructor(
    private readonly world: World,
    private readonly faults: Pick<WorldOptions, 'crashes' | 'lostIpis'>,
  ) {}

  /** What might happen next. A step may yet prove blocked, or to have other ways to go. */
  list(): Choice[] {
    const choices: Choice[] = [];
    const { onlyCpu } = this.world;
    if (onlyCpu !== undefined) {
      this.addOwnChoices(onlyCpu, choices);
      return choices;
    }
    for (let cpu = 0; cpu < this.world.cpus; cpu++) this.addOwnChoices(cpu, choices);
    const finisher = this.finisher();
    if (finisher >= 0) choices.push({ kind: 'finish', cpu: finisher });
    if (this.faults.crashes + this.faults.lostIpis === 0) return choices;
    for (let cpu = 0; cpu < this.world.cpus; cpu++) {
      if (this.canLose(cpu)) choices.push({ kind: 'lose', cpu });
      if (this.canCrash(cpu)) choices.push({ kind: 'crash', cpu });
    }
    return choices;
  }

  /** The lowest live CPU, once nothing is left to run or on its way; else -1. */
  finisher(): number {
    let lowest = -1;
    for (let cpu = this.world.cpus - 1; cpu >= 0; cpu--) {
      const thread = this.world.threadOf(cpu);
      if (!thread) continue;
      if (!thread.finished || !this.world.memory.isDrained(cpu) || this.canDeliver(cpu)) return -1;
      lowest = cpu;
    }
    return lowest;
  }

  canDeliver(cpu: number): boolean {
    return this.world.interrupts.queueOf(cpu).length > 0 && !this.world.settingUp;
  }

  canLose(cpu: number): boolean {
    const oldest = this.world.interrupts.queueOf(cpu).at(0);
    return oldest?.ipi === true && this.world.ipisLostSoFar < this.faults.lostIpis;
  }

  /** One CPU always survives, and neither `setup` nor `finish`, which judges the rest, is cut short. */
  canCrash(cpu: number): boolean {
    if (this.world.configuration.onDemand && this.world.threadOf(cpu)?.finished) return false;
    let dead = 0;
    for (let other = 0; other < this.world.cpus; other++) {
      const thread = this.world.threadOf(other);
      if (thread?.inFinish || (!thread && other === cpu)) return false;
      if (!thread) dead++;
    }
    return dead < Math.min(this.faults.crashes, this.world.cpus - 1) && !this.world.settingUp;
  }

  private addOwnChoices(cpu: number, choices: Choice[]): void {
    const thread = this.world.threadOf(cpu);
    if (!thread) return;
    if (thread.instruction) choices.push(this.world.steps[cpu]);
    if (thread.mayWakeSpuriously) choices.push({ kind: 'rouse', cpu });
    if (!this.world.memory.isDrained(cpu)) {
      for (const { address } of this.world.memory.bufferOf(cpu).drainable) {
        choices.push({ kind: 'drain', cpu, address });
      }
    }
    if (!this.world.sharing.interrupts) return;
    if (this.canDeliver(cpu)) choices.push({ kind: 'deliver', cpu });
    if (thread.wantsTick) choices.push({ kind: 'tick', cpu });
  }
}
