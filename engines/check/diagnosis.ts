import { threadOf, type Instruction } from '../../cpu-node/context.js';
import type { Core } from '../../cpu-node/core.js';
import { READ } from '../../cpu-node/mmu.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import type { Failure } from '../../machine/result.js';
import type { SourcePosition } from '../../machine/runtime/contract.js';
import type { DetectorEvent, LockNote } from './detectors/events.js';
import { heldAfter } from './detectors/lock-use.js';
import { at, failureAt, nameOfThread } from './detectors/places.js';
import { TRAITS } from './instruction-traits.js';
import type { World } from './machine/world.js';
import type { Loop } from './schedule.js';

const MAX_WORDS_NAMED = 4;
const UNHELD = ', which nobody holds: it has been destroyed, or was never initialised';
const SLEEPS = ['awaitChange', 'halt', 'addWhen', 'park', 'awaitFrom'];

/** What a CPU does on its way round a loop. */
interface Circuit {
  readonly addresses: Set<number>;
  /** At its first access. */
  stack?: SourcePosition[];
}

/** Follows a replay, to say who waits for what if it ends in a loop. */
export class Diagnosis {
  private held: readonly LockNote[] = [];
  /** By thread. */
  private readonly waits = new Map<number, LockNote>();
  /** The CPU that last changed each physical word. */
  private readonly writers = new Map<number, number>();
  private readonly circuits = new Map<number, Circuit>();

  constructor(
    private readonly world: World,
    private readonly cores: readonly Core[],
  ) {
    world.memory.onChanged = (cpu, address) => this.writers.set(address, cpu);
  }

  observe(event: DetectorEvent): void {
    if (event.kind !== 'lock') return;
    this.held = heldAfter(this.held, event);
    if (event.event === 'wait') this.waits.set(event.thread, event);
    else if (this.waits.get(event.thread)?.address === event.address)
      this.waits.delete(event.thread);
  }

  /** Before each step of the loop. */
  circle(core: Core): void {
    const circuit: Circuit = this.circuits.get(core.id) ?? { addresses: new Set() };
    this.circuits.set(core.id, circuit);
    const instruction = core.nextInstruction;
    if (!instruction || !TRAITS[instruction.name].access) return;
    circuit.addresses.add(instruction.args[0] as number);
    circuit.stack ??= stackOf(core);
  }

  failureOf({ kind, victim }: Loop): Failure {
    const alive = this.cores.filter(({ id }) => this.world.threadOf(id));
    const stuck = alive.filter(({ id }) => this.isUnderWay(id));
    const culprit = stuck.find((core) => sleepOf(core)?.name !== 'awaitFrom') ?? stuck.at(0);
    const subject = this.cores[victim ?? (culprit ?? alive[0]).id];
    const dead = this.cores.filter((core) => !alive.includes(core));
    const states = [
      ...(kind === 'starvation' ? [subject] : stuck).map((core) => this.describe(core)),
      ...dead.map(({ id }) => `CPU ${id} is dead`),
    ].join('; ');
    const message = {
      deadlock: `nothing can ever change: ${states}`,
      livelock: `this can go on for ever, with no progress: ${states || 'interrupts keep coming'}`,
      starvation: `a CPU can starve while others make progress: ${states}`,
    }[kind];
    const origin = { cpu: subject.id, stack: this.placeOf(subject) };
    return failureAt(subject.program.image, origin, kind, message);
  }

  private isUnderWay(cpu: number): boolean {
    return this.world.settingUp ? cpu === 0 : !this.world.threadOf(cpu)!.finished;
  }

  private placeOf(core: Core): SourcePosition[] {
    return (!sleepOf(core) && this.circuits.get(core.id)?.stack) || stackOf(core);
  }

  private describe(core: Core): string {
    const who = this.nameOf(core.id);
    const place = at(core.program.image, this.placeOf(core));
    const lock = this.waits.get(threadOf(core));
    if (lock) return `${who} waits for ${lock.name}${place}${this.holdersOf(lock)}`;
    const sleep = sleepOf(core);
    if (sleep?.name === 'halt') return `${who} is halted${place}`;
    if (sleep?.name === 'park') return `${who} waits to be woken${place}`;
    if (sleep?.name === 'awaitFrom') {
      return `${who} waits to join ${this.nameOf(sleep.args[1] as number)}${place}`;
    }
    const addresses = sleep ? [sleep.args[0] as number] : this.circuits.get(core.id)?.addresses;
    const words = [...(addresses ?? [])].slice(0, MAX_WORDS_NAMED);
    if (words.length === 0) return `${who} loops${place}`;
    const names = words.map((address) => core.program.symbols.nameOf(address)).join(', ');
    const value = words.length === 1 ? this.valueOf(core, words[0]) : '';
    return `${who} ${sleep ? 'waits' : 'spins'} on ${names}${place}${value}`;
  }

  private nameOf(cpu: number): string {
    return this.cores[cpu].kernelContext.threadName ?? `CPU ${cpu}`;
  }

  private holdersOf({ address }: LockNote): string {
    const holders = this.held.filter((holder) => holder.address === address);
    const names = new Set(
      holders.map(
        (holder) => this.cores[holder.cpu].kernelContext.threadName ?? nameOfThread(holder),
      ),
    );
    if (names.size > 0) return `, held by ${[...names].join(' and ')}`;
    const { program, memory } = this.world;
    return program.symbols.heap.isC && memory.words.read(address) !== 0 ? UNHELD : '';
  }

  private valueOf(core: Core, address: number): string {
    const physical = core.mmu.tryTranslate(address - (address % WORD_BYTES), READ);
    const writer = this.writers.get(physical);
    if (writer === undefined) return '';
    return `, which CPU ${writer} set to ${this.world.memory.words.read(physical)}`;
  }
}

function stackOf({ activation, program }: Core): SourcePosition[] {
  return activation ? program.code.stackOf(activation.task) : [];
}

/** The instruction that the core sleeps in, or is about to. */
export function sleepOf({ activation }: Core): Instruction | undefined {
  const next = activation?.next;
  return next && SLEEPS.includes(next.name) ? next : undefined;
}
