import type { MachineConfiguration } from '../../machine/configuration.js';
import { missCycles } from '../../machine/costs.js';
import type { CpuMessage, HubMessage } from '../../machine/messages.js';
import type { Cpu } from '../cpu.js';
import { Slices } from '../slices.js';

const LONGEST_SLICE = 50_000;
/** The most that the hub's copy of a busy CPU's work can lag. */
const HEARTBEAT_MS = 50;

/** Sends a message. If it returns false the link is full, and it calls `drained` once it is not. */
export type Send = (message: CpuMessage, drained: () => void) => boolean;

/** Runs a CPU against the wall clock, a slice for each turn of the event loop. */
export class Driver {
  private readonly slices: Slices;
  private turnPending = false;
  private lastSentMs = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly configuration: MachineConfiguration,
    private readonly send: Send,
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
      cpu.receive(message, waited ? missCycles(this.configuration.costs) : 0);
    }
    this.scheduleTurn();
  }

  private scheduleTurn(): void {
    if (this.turnPending) return;
    this.turnPending = true;
    setImmediate(this.turn);
  }

  private readonly turn = (): void => {
    const { cpu } = this;
    if (cpu.runnable) cpu.core.run(this.slices.next());
    this.followTimer();
    const now = performance.now();
    if (cpu.mustSend || (cpu.hasNews && now - this.lastSentMs > HEARTBEAT_MS)) {
      this.lastSentMs = now;
      if (!this.send(cpu.takeMessage(), this.turn)) return;
    }
    this.turnPending = false;
    if (cpu.runnable) this.scheduleTurn();
  };

  private followTimer(): void {
    if (this.cpu.core.interrupts.timerArmed === (this.timer !== undefined)) return;
    clearInterval(this.timer);
    this.timer = this.timer ? undefined : setInterval(this.tick, this.configuration.tickMs);
  }

  private readonly tick = (): void => {
    // A tick that would merge is no input, so a CPU that is deaf to its timer stays quiet.
    if (!this.cpu.core.interrupts.wantsTick) return;
    this.cpu.tick(0);
    this.scheduleTurn();
  };
}
