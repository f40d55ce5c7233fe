import type { MachineConfiguration } from '../../machine/configuration.js';
import type { Core } from '../core.js';

/** A busy CPU gets this far between ticks. On a slow host it would never leave its handler. */
const MIN_INSTRUCTIONS_A_TICK = 500;
/** A CPU that is idle again within this has done little but handle the tick. */
const HANDLER_INSTRUCTIONS = 5000;
const LONGEST_REST_MS = 2000;
/** The hub shares out the ticks that go round by it, so their rest need not grow with the machine. */
const RESTS_AFTER_A_ROUND_TRIP = 5;

/** A CPU's timer, on the wall clock. It skips ticks rather than let them take the whole host. */
export class Ticker {
  private timer: NodeJS.Timeout | undefined;
  private tickedAtMs: number | undefined;
  private tickedAtInstructions = -Infinity;
  private restsUntilMs = 0;
  /** How far the last tick has gone round by the hub. */
  private roundTrip: 'none' | 'away' | 'back' = 'none';

  constructor(
    private readonly core: Core,
    private readonly configuration: MachineConfiguration,
    private readonly ports: {
      isIdle(): boolean;
      isAway(): boolean;
      mayTick(): boolean;
      tick(): void;
    },
  ) {}

  /** For the end of each turn. */
  follow(nowMs: number): void {
    this.followRoundTrip(nowMs);
    if (this.tickedAtMs !== undefined && this.ports.isIdle()) this.rest(nowMs, this.tickedAtMs);
    if (this.core.interrupts.timerArmed === (this.timer !== undefined)) return;
    clearInterval(this.timer);
    this.timer = this.timer ? undefined : setInterval(this.fire, this.configuration.tickMs);
  }

  private get instructionsSinceTick(): number {
    return this.core.instructions - this.tickedAtInstructions;
  }

  /** The time for which a tick waited at the hub cost the host nothing. */
  private followRoundTrip(nowMs: number): void {
    if (this.ports.isAway()) {
      this.roundTrip = 'away';
    } else if (this.roundTrip === 'away') {
      this.roundTrip = 'back';
      this.tickedAtMs = nowMs;
    }
  }

  /** All CPUs share the host, so each idle one waits the longer, the more of them there are. */
  private rest(nowMs: number, tickedAtMs: number): void {
    this.tickedAtMs = undefined;
    if (this.instructionsSinceTick > HANDLER_INSTRUCTIONS) return;
    const rests = this.roundTrip === 'back' ? RESTS_AFTER_A_ROUND_TRIP : this.configuration.cpus;
    const restMs = (nowMs - tickedAtMs) * rests;
    this.restsUntilMs = nowMs + Math.min(LONGEST_REST_MS, restMs);
  }

  private readonly fire = (): void => {
    const { core, ports } = this;
    // A tick that would merge is no input, so a CPU that is deaf to its timer stays quiet.
    if (!ports.mayTick() || !core.interrupts.wantsTick) return;
    const nowMs = performance.now();
    const idleAndRested = ports.isIdle() && nowMs >= this.restsUntilMs;
    if (!idleAndRested && this.instructionsSinceTick < MIN_INSTRUCTIONS_A_TICK) return;
    this.tickedAtMs = nowMs;
    this.tickedAtInstructions = core.instructions;
    this.roundTrip = 'none';
    ports.tick();
  };
}
