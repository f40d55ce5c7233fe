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
const LEAST_PLAINER_EFFORT = 500_000;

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
  private reorder: boolean | undefined;

  constructor(
    readonly program: LinkedProgram,
    readonly configuration: MachineConfiguration,
    readonly options: ExploreOptions,
  ) {
    // A failure that cannot happen is found out, but a final state that cannot would not be.
    const { precision = options.onFinalState ? Infinity : FIRST_BOUNDS.precision } = options;
    this.sweep = new Sweep(program, configuration, options, { ...FIRST_BOUNDS, precision });
    this.running = this.sweep;
    this.reorder = options.reorder;
  }

  get progress(): { states: number; memoryBytes: number } {
    const { graph, memoryBytes } = this.running;
    return { states: graph.states.size, memoryBytes };
  }

  /** Works in turns short enough for a caller to watch the clock between them. */
  *turns(): Turns<void> {
    yield* this.sweepFirst();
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
    for (const turns = this.finishSweep(Infinity); !this.found && !turns.next().done; yield) {
      if (hasLookedAhead || this.running.effort < LEAST_WIDER_EFFORT) continue;
      hasLookedAhead = true;
      yield* this.lookAhead();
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

  private begin(bounds: Bounds, maxEffort: number): void {
    const options = { ...this.options, reorder: this.reorder };
    this.running = new Sweep(this.program, this.configuration, options, bounds, maxEffort);
  }

  /** A failure that rounding has made up is a reason to sweep again, and round less. */
  private *finishSweep(maxEffort: number): Turns<void> {
    for (;;) {
      yield* this.running.turns();
      const { found, world } = this.running;
      if (!found) return;
      const { interruptsInFlight, precision } = world.bounds;
      const { lockOrder = true } = this.options;
      const suspect = { ...found, version: SCHEDULE_VERSION, lockOrder, interruptsInFlight };
      const isExact = !world.gaps.has('precision') && !world.memory.c11;
      this.found = isExact ? suspect : confirm(this.program, this.configuration, suspect);
      if (this.found) return yield* this.findPlainerFailure(this.found);
      // A loop whose idle turns were taken back may not come round in just that way.
      const blamesReordering = found.loop !== undefined || precision >= MAX_PRECISION;
      if (world.sharing.reorders && blamesReordering) {
        this.reorder = false;
        this.begin(world.bounds, maxEffort);
      } else if (precision < MAX_PRECISION) {
        this.begin({ ...world.bounds, precision: precision * PRECISION_GROWTH }, maxEffort);
      } else return;
    }
  }

  /**
   * Where loads wait and stores hurry, even a lost update shows as the load of an old value. A sweep
   * that keeps them in turn finds the failure that needs fewest of those, if it is not far.
   */
  private *findPlainerFailure(found: Counterexample): Turns<void> {
    const first = this.running;
    const { sharing, bounds } = first.world;
    if (!sharing.reorders) return;
    const choices = [...found.choices, ...(found.loop?.choices ?? [])];
    if (choices.every((choice) => choice.kind !== 'step' || !choice.picks)) return;
    const maxEffort = LEAST_PLAINER_EFFORT + first.effort;
    this.reorder = false;
    this.begin(bounds, maxEffort);
    yield* this.finishSweep(maxEffort);
    if (this.found) return;
    this.found = found;
    this.running = first;
  }

  private adopt(): void {
    this.sweep = this.running;
    this.unknown = this.sweep.found && !this.found ? UNCONFIRMED : this.sweep.unknown;
  }
}
