/** Makes a failing schedule easy to read: few steps, few switches, and no needless buffering. */
import type { MachineConfiguration } from '../../machine/configuration.js';
import type { LinkedProgram } from '../../machine/link.js';
import { createDetectors } from './detectors/index.js';
import { isOptional } from './machine/open-choices.js';
import { World, type Status } from './machine/world.js';
import type { Choice, Counterexample } from './schedule.js';
import { Checkpoint } from './state/state-vector.js';
import { variantsOf, type Trial } from './variants.js';

/** In memoised steps, so that the result does not depend on the host. */
const MAX_EFFORT = 2_000_000;
const EFFORT_OF_A_REAL_STEP = 50;
const PRICES = { choice: 1, switch: 4, lateDrain: 0.5, unusual: 0.5, fault: 4 };

function priceOf({ choices, issuers }: Trial): number {
  let price = 0;
  let cpu = -1;
  choices.forEach((choice, index) => {
    price += isOptional(choice) ? PRICES.fault : PRICES.choice;
    if (choice.kind === 'drain' && issuers.get(index) !== index - 1) price += PRICES.lateDrain;
    if (choice.kind !== 'step') return;
    if (choice.picks) price += PRICES.unusual;
    if (choice.cpu !== cpu) price += PRICES.switch;
    cpu = choice.cpu;
  });
  return price;
}

/** Runs rough schedules. It leaves out what cannot happen, and carries on where they end. */
class Rehearsal {
  private readonly world: World;
  private readonly before: Checkpoint;
  private steps = 0;
  private made: Choice[] = [];
  private issuers = new Map<number, number>();
  /** For each CPU and word, the choices that buffered the stores which are still there. */
  private buffered = new Map<string, number[]>();
  private goal: string | undefined;

  constructor(
    program: LinkedProgram,
    configuration: MachineConfiguration,
    private readonly original: Counterexample,
    cpus: number,
  ) {
    const options = { detectors: createDetectors(program, original), memoise: true, cpus };
    this.world = World.forReplay(program, configuration, original, options);
    this.before = new Checkpoint(this.world.state);
  }

  get effort(): number {
    return this.steps + EFFORT_OF_A_REAL_STEP * this.world.realSteps;
  }

  /** What happened, if it failed as the first schedule to be tried did. */
  attempt(choices: readonly Choice[], maxLength: number): Trial | undefined {
    this.world.boot();
    this.made = [];
    this.issuers = new Map();
    this.buffered = new Map();
    let status: Status = 'moved';
    for (const choice of choices) if ((status = this.insist(choice)) === 'ended') break;
    if (status !== 'ended' && !this.original.loop?.choices.length) status = this.carryOn(maxLength);
    const trial = { choices: this.made, issuers: this.issuers };
    const outcome = this.outcome(status);
    this.goal ??= outcome;
    return outcome !== undefined && outcome === this.goal ? trial : undefined;
  }

  private outcome(status: Status): string | undefined {
    const { world } = this;
    const { loop } = this.original;
    if (status === 'ended') {
      const { ending } = world;
      if (ending.verdict !== 'fail') return undefined;
      const { kind, file, line } = ending.failure;
      return `${kind} ${file} ${line}`;
    }
    // A thread that found no room for the CPU that it starts is not really stuck.
    if (!loop || world.cpusWanted > world.cpus) return undefined;
    if (loop.choices.length === 0) return status === 'blocked' ? 'stuck' : undefined;
    const start = world.state.signature();
    this.steps += loop.choices.length;
    const goesRound = loop.choices.every((choice) => world.apply(choice) === 'moved');
    return goesRound && world.state.signature() === start ? start : undefined;
  }

  /** Makes the choice if it can, in the usual way or after draining the buffer if need be. */
  private insist(choice: Choice): Status {
    let status = this.make(choice);
    if (choice.kind !== 'step') return status;
    const { cpu } = choice;
    const plain = this.world.steps[cpu];
    if (status === 'blocked' && choice.picks) status = this.make(plain);
    while (status === 'blocked' && !this.world.memory.isDrained(cpu)) {
      const [{ address }] = this.world.memory.bufferOf(cpu).drainable;
      this.make({ kind: 'drain', cpu, address });
      status = this.make(plain);
    }
    return status;
  }

  /** Runs on without preempting. Returns `blocked` if nothing can happen any more. */
  private carryOn(maxLength: number): Status {
    for (;;) {
      const cpu = this.made.at(-1)?.cpu;
      const rank = (choice: Choice): number =>
        choice.kind === 'tick'
          ? 4
          : Number(choice.cpu !== cpu) * 2 + Number(choice.kind === 'step');
      const choices = this.world.choices().filter((choice) => !isOptional(choice));
      let status: Status = 'blocked';
      for (const choice of choices.sort((a, b) => rank(a) - rank(b))) {
        if ((status = this.make(choice)) !== 'blocked') break;
      }
      if (status !== 'moved' || this.made.length > maxLength) return status;
    }
  }

  private make(choice: Choice): Status {
    const { world, made } = this;
    const { cpu } = choice;
    const { entries } = world.memory.bufferOf(cpu).buffer;
    this.steps++;
    this.before.save();
    const status = world.apply(choice);
    if (status === 'blocked') {
      this.before.restore();
      return status;
    }
    if (choice.kind === 'drain') {
      this.issuers.set(made.length, this.buffered.get(`${cpu} ${choice.address}`)!.shift()!);
    }
    const now = world.memory.bufferOf(cpu).buffer.entries;
    if (now.length > entries.length) {
      const { address } = now.find((store, at) => store.address !== entries[at]?.address)!;
      const key = `${cpu} ${address}`;
      this.buffered.set(key, [...(this.buffered.get(key) ?? []), made.length]);
    }
    made.push(choice);
    return status;
  }
}

/** `cpus` is how many the search made room for. */
export function shrink(
  program: LinkedProgram,
  configuration: MachineConfiguration,
  original: Counterexample,
  cpus: number,
): Counterexample {
  const rehearsal = new Rehearsal(program, configuration, original, cpus);
  let best = rehearsal.attempt(original.choices, 0);
  if (!best) return original;
  for (let improved = true; improved;) {
    improved = false;
    let price = priceOf(best);
    for (const variant of variantsOf(() => best!)) {
      if (rehearsal.effort > MAX_EFFORT) return { ...original, choices: best.choices };
      const trial = rehearsal.attempt(variant, price);
      if (!trial || priceOf(trial) >= price) continue;
      [best, price, improved] = [trial, priceOf(trial), true];
    }
  }
  return { ...original, choices: best.choices };
}
