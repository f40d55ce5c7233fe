import type { MachineConfiguration } from '../../machine/configuration.js';
import { Nudge } from '../../machine/messages.js';
import { Random } from '../../machine/random.js';
import type { InstructionName } from '../context.js';
import type { Cpu } from '../cpu.js';

const RECALLS_AFTER_A_SPIN = 8;
const RECALLS_FOR_A_SLOW_DRAIN = 3;
const ATOMICS_FOR_A_HESITATION = 4;
const LONGEST_DELAY_MS = 4;
const GRANTS_AFTER_A_RACE = 4;
const GRANTS_FOR_A_FIRST_STUMBLE = 2;
/** Each stumble makes the next rarer, so that a long fight is hardly slowed. */
const STUMBLE_GROWTH = 1.25;
/** Each of these stores only if what the CPU has read still seems to hold. */
const COMPARISONS: readonly InstructionName[] = ['compareAndSwap', 'compareAndSwap2'];

/**
 * Unsteadies a CPU that takes turns with others, by spinning or racing. Such CPUs fall into step, and stay there.
 * Hardware does too, but it has a million turns a second in which to slip, and this has a thousand.
 */
export class Jitter {
  /** While it is true the CPU answers the hub, and starts no instruction. */
  hesitating = false;
  private readonly random: Random;
  private readonly buffersStores: boolean;
  private recallsLeft = 0;
  /** CPUs start together, which is a race too. */
  private grantsLeft = GRANTS_AFTER_A_RACE;
  private grantsForAStumble = GRANTS_FOR_A_FIRST_STUMBLE;
  private hasRaced = false;
  private comparisonsForAStumble = 1;
  private slowDrain: NodeJS.Timeout | undefined;

  /** `goOn` is called when a delay has ended. */
  constructor(
    private readonly cpu: Cpu,
    { seed, memoryModel }: MachineConfiguration,
    private readonly goOn: () => void,
  ) {
    this.random = new Random(seed, 'jitter', cpu.core.id);
    this.buffersStores = memoryModel !== 'sc';
  }

  spun(): void {
    this.recallsLeft = RECALLS_AFTER_A_SPIN;
  }

  /** Stores that drain together could never be seen apart, nor be passed by a load for long. */
  recalled(): void {
    if (this.recallsLeft === 0) return;
    this.recallsLeft--;
    if (!this.buffersStores || this.slowDrain || !this.oneIn(RECALLS_FOR_A_SLOW_DRAIN)) return;
    this.cpu.nudge(Nudge.DrainOne, 0);
    this.slowDrain = this.later(() => this.drainFreely());
  }

  /** A short critical section would be over long before anyone else could ask for a line. */
  performedAtomic(): void {
    if (this.recallsLeft === 0 || this.hesitating || !this.oneIn(ATOMICS_FOR_A_HESITATION)) return;
    this.hesitate();
  }

  /** It has lost a line that it was racing another CPU for. */
  raced(): void {
    this.grantsLeft = GRANTS_AFTER_A_RACE;
    this.hasRaced = true;
  }

  /** Some races need a CPU to stumble after a load while others do several things. */
  granted(): void {
    if (this.grantsLeft === 0 || this.hesitating) return;
    this.grantsLeft--;
    if (!this.oneIn(Math.round(this.grantsForAStumble))) return;
    this.grantsForAStumble *= STUMBLE_GROWTH;
    this.hesitate();
  }

  turnEnded(): void {
    // The hub takes an idle CPU to have nothing more to say, so that one holds nothing back.
    if (this.slowDrain && this.cpu.core.state !== 'running') this.drainFreely();
    if (this.hasRaced && !this.hesitating) this.mayStumbleBeforeComparing();
  }

  /** An ABA race needs a stumble after the last of the loads, and that one is seldom a miss. */
  private mayStumbleBeforeComparing(): void {
    const next = this.cpu.core.nextInstruction;
    if (!next || !COMPARISONS.includes(next.name)) return;
    this.hasRaced = false;
    if (!this.oneIn(Math.round(this.comparisonsForAStumble))) return;
    this.comparisonsForAStumble *= STUMBLE_GROWTH;
    this.hesitate();
  }

  private hesitate(): void {
    this.hesitating = true;
    this.later(() => (this.hesitating = false));
  }

  private drainFreely(): void {
    clearTimeout(this.slowDrain);
    this.slowDrain = undefined;
    this.cpu.nudge(Nudge.DrainFreely, 0);
  }

  private oneIn(count: number): boolean {
    return this.random.below(count) === 0;
  }

  private later(action: () => void): NodeJS.Timeout {
    return setTimeout(() => (action(), this.goOn()), 1 + this.random.below(LONGEST_DELAY_MS));
  }
}
