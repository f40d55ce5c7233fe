import type { MachineConfiguration } from '../../machine/configuration.js';
import { missCycles } from '../../machine/costs.js';
import type { CpuMessage, HubMessage } from '../../machine/messages.js';
import type { Pace } from '../../machine/wire.js';
import type { Cpu } from '../cpu.js';
import { Slices } from '../slices.js';

const LONGEST_SLICE = 50_000;
/** The most that the hub's copy of a busy CPU's work can lag. */
const HEARTBEAT_MS = 50;
/** On a slow host a handler's misses can outlast a tick, and nothing else would ever run. */
const MIN_INSTRUCTIONS_A_TICK = 500;

export interface Outlet {
  /** If it returns false the link is full, and it calls `drained` once it is not. */
  send(message: CpuMessage, drained: () => void): boolean;
  /** The CPU has done what the `Pace` of this serial asked. */
  still(serial: number): void;
}

/** Runs a CPU against the wall clock, a slice for each turn of the event loop. */
export class Driver {
  private readonly slices: Slices;
  private turnPending = false;
  private lastSentMs = 0;
  private nextTickInstructions = 0;
  private stalledSinceMs: number | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** While the machine is paused: the instruction count to stop at, and whom to tell. */
  private pause: { until: number; serial?: number } | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly configuration: MachineConfiguration,
    private readonly outlet: Outlet,
  ) {
    this.slices = new Slices(configuration.seed, cpu.core.id, LONGEST_SLICE);
  }

  receive(messages: readonly HubMessage[]): void {
    const { cpu, slices } = this;
    for (const message of messages) {
      const { kind } = message;
      if (kind === 'recall') slices.contended();
      const endsMiss = kind === 'grant' || kind === 'performed' || kind === 'answer';
      const waited = endsMiss && cpu.core.stalled && !cpu.core.sleep;
      if (waited && kind !== 'answer') this.noteStall();
      cpu.receive(message, waited ? missCycles(this.configuration.costs) : 0);
    }
    // Going round the event loop first would lengthen every miss.
    if (this.turnPending) return;
    this.turnPending = true;
    this.turn();
  }

  setPace({ paused, steps, serial }: Pace): void {
    this.pause = paused ? { until: this.cpu.core.instructions + steps, serial } : undefined;
    this.scheduleTurn();
  }

  private noteStall(): void {
    if (this.stalledSinceMs === undefined) return;
    this.cpu.stalls++;
    this.cpu.stalledMs += performance.now() - this.stalledSinceMs;
    this.stalledSinceMs = undefined;
  }

  private scheduleTurn(): void {
    if (this.turnPending) return;
    this.turnPending = true;
    setImmediate(this.turn);
  }

  private readonly turn = (): void => {
    if (this.pause) return this.pausedTurn(this.pause);
    const { cpu } = this;
    if (cpu.runnable) cpu.core.run(this.slices.next());
    this.followTimer();
    const now = performance.now();
    if (cpu.mustSend || (cpu.hasNews && now - this.lastSentMs > HEARTBEAT_MS)) {
      this.lastSentMs = now;
      const missed = cpu.core.stalled && !cpu.core.sleep;
      this.stalledSinceMs = missed ? (this.stalledSinceMs ?? now) : undefined;
      if (!this.outlet.send(cpu.takeMessage(), this.turn)) return;
    }
    this.turnPending = false;
    if (cpu.runnable) this.scheduleTurn();
  };

  private pausedTurn(pause: { until: number; serial?: number }): void {
    const { cpu, outlet } = this;
    const { core } = cpu;
    const left = pause.until - core.instructions;
    if (cpu.runnable && left > 0) core.run(Math.min(left, this.slices.next()));
    this.followTimer();
    // One that goes to sleep gives up its steps, so that waking it does not also move it.
    if (core.state !== 'running') pause.until = core.instructions;
    const spent = core.instructions >= pause.until;
    if ((cpu.mustSend || (spent && cpu.hasNews)) && !outlet.send(cpu.takeMessage(), this.turn))
      return;
    this.turnPending = false;
    if (!spent) return cpu.runnable ? this.scheduleTurn() : undefined;
    if (pause.serial === undefined || (core.state === 'running' && core.stalled)) return;
    outlet.still(pause.serial);
    pause.serial = undefined;
  }

  private followTimer(): void {
    if (this.cpu.core.interrupts.timerArmed === (this.timer !== undefined)) return;
    clearInterval(this.timer);
    this.timer = this.timer ? undefined : setInterval(this.tick, this.configuration.tickMs);
  }

  private readonly tick = (): void => {
    // A tick that would merge is no input, so a CPU that is deaf to its timer stays quiet.
    const { core } = this.cpu;
    if (this.pause || !core.interrupts.wantsTick) return;
    const idle = core.state === 'halted' || (core.state !== 'running' && !core.context.masked);
    if (!idle && core.instructions < this.nextTickInstructions) return;
    this.nextTickInstructions = core.instructions + MIN_INSTRUCTIONS_A_TICK;
    this.cpu.tick(0);
    this.scheduleTurn();
  };
}
