import type { CpuMessage } from '../../machine/messages.js';

/** CPUs that compute, or that only watch the clock, send fewer than this between two ticks. */
const MESSAGES_OF_A_BUSY_HUB = 10;
/** A tick costs several messages, so this leaves most of the host to the CPUs that work. */
const MESSAGES_FOR_EACH_TICK = 60;
const LOOK_MS = 50;

export interface IdleTicksPorts {
  pass(cpu: number, message: CpuMessage): void;
  isAnyoneWorking(): boolean;
}

/**
 * Makes the ticks of parked CPUs wait their turn while others are busy missing. An idle kernel looks
 * for work at each tick, and so takes the lines of those who have some. Hardware runs a million
 * instructions between two such looks, where this machine would run a few hundred.
 */
export class IdleTicks {
  /** Oldest first. */
  private readonly waiting = new Map<number, CpuMessage>();
  private timer: NodeJS.Timeout | undefined;
  private messages = 0;
  /** For each CPU, the count of messages when it was last heard. */
  private readonly heardAt: number[] = [];

  constructor(private readonly ports: IdleTicksPorts) {}

  /** Every CPU's messages pass through here, and each one's stay in order. */
  receive(cpu: number, message: CpuMessage): void {
    const { events } = message;
    const isTick = events.length === 1 && events[0].kind === 'tick';
    const mustWait = isTick && this.isBusySince(this.heardAt[cpu] ?? 0);
    this.messages++;
    this.release(cpu);
    if (mustWait) this.waiting.set(cpu, message);
    else this.pass(cpu, message);
    if (this.waiting.size === 0) return;
    if (!this.ports.isAnyoneWorking()) return this.releaseAll();
    if (!this.timer) this.awaitLull();
    if (this.messages % MESSAGES_FOR_EACH_TICK === 0) this.releaseOldest();
  }

  releaseAll(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    while (this.waiting.size > 0) this.releaseOldest();
  }

  /** For the end of a CPU's life. */
  forget(cpu: number): void {
    this.waiting.delete(cpu);
  }

  private isBusySince(messages: number): boolean {
    return this.messages - messages >= MESSAGES_OF_A_BUSY_HUB;
  }

  private awaitLull(): void {
    const { messages } = this;
    const look = (): void => (this.isBusySince(messages) ? this.awaitLull() : this.releaseAll());
    this.timer = setTimeout(look, LOOK_MS);
  }

  private releaseOldest(): void {
    const [cpu] = this.waiting.keys();
    this.release(cpu);
  }

  private release(cpu: number): void {
    const tick = this.waiting.get(cpu);
    if (!tick) return;
    this.waiting.delete(cpu);
    this.pass(cpu, tick);
  }

  private pass(cpu: number, message: CpuMessage): void {
    this.heardAt[cpu] = this.messages;
    this.ports.pass(cpu, message);
  }
}
