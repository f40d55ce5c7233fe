import type { MachineConfiguration } from '../../../machine/configuration.js';
import type { LinkedProgram } from '../../../machine/link.js';
import { confirm } from '../confirm.js';
import type { ExploreOptions } from '../explore.js';
import { FIRST_BOUNDS, type Bounds } from '../machine/bounds.js';
import { SCHEDULE_VERSION, type Counterexample } from '../schedule.js';
import { describeGrowth } from './growth.js';
import { Sweep } from './sweep.js';
import { WIDENINGS } from './widening.js';

const PRECISION_GROWTH = 4;
const MAX_PRECISION = 64;
/** A sweep under a wider bound may take about a second, and a few times what the first one took. */
const LEAST_WIDER_EFFORT = 1_500_000;
const LEAST_INTERLEAVING_EFFORT = 300_000;
/** A long sweep under `c11` pauses for plain interleavings, at this effort and each multiple. */
const FIRST_INTERLEAVING = 2_000_000;
const INTERLEAVING_GROWTH = 4;
const SHARE_OF_INTERLEAVING = 1 / 8;

const UNCONFIRMED =
  'the search cannot tell whether a failure is real: it needs a loop over the clock, or over ' +
  `a word's old values, to be followed for more than ${MAX_PRECISION} turns. Try --strategy random`;

type Turns<Result> = Generator<void, Result, void>;

/**
 * The exhaustive search. It sweeps the executions within narrow bounds, where the short failures
 * are, and then again with each bound that it reached made wider, for as long as that is cheap.
 */
export class Search {
  /** A way to fail, not yet shrunk. */
  found: Counterexample | undefined;
  /** Why there is no verdict. */
  unknown: string | undefined;
  /** The sweep that the verdict rests on: the widest that was finished, or else the last. */
  sweep: Sweep;
  private running: Sweep;
  /** The shortcuts that have led to a failure which is not real. */
  private readonly givenUp: { reorder?: false; blur?: false } = {};

  constructor(
    readonly program: LinkedProgram,
    readonly configuration: MachineConfiguration,
    readonly options: ExploreOptions,
  ) {
    // A failure that cannot happen is found out, but a final state that cannot would not be.
    const { precision = options.onFinalState ? Infinity : FIRST_BOUNDS.precision } = options;
    this.sweep = new Sweep(program, configuration, options, { ...FIRST_BOUNDS, precision });
    this.running = this.sweep;
  }

  get progress(): { states: number; memoryBytes: number } {
    const { graph, memoryBytes } = this.running;
    return { states: graph.states.size, memoryBytes };
  }

  /** Works in turns short enough for a caller to watch the clock between them. */
  *turns(): Turns<void> {
    yield* this.sweepFirst();
    const { found } = this;
    if (found && this.running.world.sharing.reorders) yield* this.preferInterleaving(found);
    this.adopt();
    if (this.sweep.limit !== undefined && !this.found) this.stop(this.sweep.limit);
    const firstEffort = this.sweep.effort;

    for (const { bound, widen, effortFactor } of WIDENINGS) {
      if (this.found || this.unknown !== undefined) return;
      const { world } = this.sweep;
      if (!world.gaps.has(bound)) continue;
      const maxEffort = LEAST_WIDER_EFFORT + effortFactor * firstEffort;
      this.begin({ ...world.bounds, ...widen(world) }, maxEffort);
      yield* this.finishSweep(maxEffort);
      const { found, limit, unknown } = this.running;
      if (this.found || unknown !== undefined || (!found && limit === undefined)) this.adopt();
    }
  }

  /** Ends the search without a verdict, because it has run out of something. */
  stop(reason: string): void {
    const { world, graph } = this.running;
    const growth = describeGrowth(world, graph);
    this.sweep = this.running;
    this.unknown = growth === undefined ? reason : `${reason}, and ${growth}`;
  }

  private *sweepFirst(): Turns<void> {
    let hasLookedAhead = false;
    let nextInterleaving = FIRST_INTERLEAVING;
    for (const turns = this.finishSweep(Infinity); !this.found && !turns.next().done; yield) {
      const { effort, world } = this.running;
      if (!hasLookedAhead && effort >= LEAST_WIDER_EFFORT) {
        hasLookedAhead = true;
        yield* this.lookAhead();
      } else if (effort >= nextInterleaving && world.sharing.reorders) {
        nextInterleaving *= INTERLEAVING_GROWTH;
        yield* this.tryInterleavings(SHARE_OF_INTERLEAVING * effort);
      }
    }
  }

  /** A first sweep that is long may never end, so it pauses for a look beyond its bounds. */
  private *lookAhead(): Turns<void> {
    const paused = this.running;
    const { world } = paused;
    const wider = WIDENINGS.filter(({ bound }) => world.gaps.has(bound));
    if (wider.length === 0) return;
    const bounds = Object.assign({}, world.bounds, ...wider.map(({ widen }) => widen(world)));
    this.begin(bounds, LEAST_WIDER_EFFORT);
    yield* this.finishSweep(LEAST_WIDER_EFFORT);
    if (!this.found) this.running = paused;
  }

  private begin(bounds: Bounds, maxEffort: number, more?: ExploreOptions): void {
    const options = { ...this.options, ...this.givenUp, ...more };
    this.running = new Sweep(this.program, this.configuration, options, bounds, maxEffort);
  }

  /** The running sweep's failure, if it has found one that is real. */
  private confirmed(): Counterexample | undefined {
    const { found, world } = this.running;
    if (!found) return undefined;
    const { interruptsInFlight } = world.bounds;
    const { lockOrder = true } = this.options;
    const suspect = { ...found, version: SCHEDULE_VERSION, lockOrder, interruptsInFlight };
    const isExact = !world.gaps.has('precision') && !world.memory.c11;
    return isExact ? suspect : confirm(this.program, this.configuration, suspect, world.cpus);
  }

  /** A failure that rounding has made up is a reason to sweep again, and round less. */
  private *finishSweep(maxEffort: number): Turns<void> {
    for (;;) {
      yield* this.running.turns();
      const { found, world } = this.running;
      if (!found) return;
      this.found = this.confirmed();
      if (this.found) return;
      const { precision } = world.bounds;
      // A loop whose idle turns were taken back may not come round in just that way.
      const blamesReordering = found.loop !== undefined || precision >= MAX_PRECISION;
      if (world.memory.c11?.transitions.folding.isBlurred) {
        this.givenUp.blur = false;
        this.begin(world.bounds, maxEffort);
      } else if (world.sharing.reorders && blamesReordering) {
        this.givenUp.reorder = false;
        this.begin(world.bounds, maxEffort);
      } else if (precision < MAX_PRECISION) {
        this.begin({ ...world.bounds, precision: precision * PRECISION_GROWTH }, maxEffort);
      } else return;
    }
  }

  /** Where loads wait and stores hurry, even a lost update shows as the load of an old value. */
  private *preferInterleaving(found: Counterexample): Turns<void> {
    const choices = [...found.choices, ...(found.loop?.choices ?? [])];
    if (choices.every((choice) => choice.kind !== 'step' || !choice.picks)) return;
    yield* this.tryInterleavings(LEAST_INTERLEAVING_EFFORT + this.running.effort);
    this.found ??= found;
  }

  /** Looks for a failure that needs no old value. Those are easier to read, and cheaper to find. */
  private *tryInterleavings(maxEffort: number): Turns<void> {
    const paused = this.running;
    this.begin(paused.world.bounds, maxEffort, { newestOnly: true, reorder: false });
    yield* this.running.turns();
    this.found = this.confirmed();
    if (!this.found) this.running = paused;
  }

  private adopt(): void {
    this.sweep = this.running;
    this.unknown = this.sweep.found && !this.found ? UNCONFIRMED : this.sweep.unknown;
  }
}
