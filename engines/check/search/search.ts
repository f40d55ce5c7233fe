import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import type { MachineConfiguration } from '../../../machine/configuration.js';
import type { LinkedProgram } from '../../../machine/link.js';
import { Random } from '../../../machine/random.js';
import { createDetectors } from '../detectors/index.js';
import type { ExploreOptions } from '../explore.js';
import { MAX_STALE_VALUES } from '../machine/stale-values.js';
import { World } from '../machine/world.js';
import type { Schedule } from '../schedule.js';
import { BreadthFirst } from './breadth-first.js';
import { Mover } from './mover.js';
import { walk } from './random-walk.js';

const MIB = 2 ** 20;
const DEFAULT_MEMORY_BYTES = Math.min(2048 * MIB, totalmem() / 2);
const MAX_HEAP_BYTES = getHeapStatistics().heap_size_limit / 2;

/** Effort is counted in memoised steps. One that needs a real core costs about this many. */
const EFFORT_OF_A_REAL_STEP = 100;
const EFFORT_A_TURN = 4000;
/** At this many states, and each time that they have grown so much, it walks and seeks cycles. */
const FIRST_REVIEW = 2000;
const REVIEW_GROWTH = 8;
const SHARE_OF_WALKS = 1 / 16;
const LEAST_WALKING = 50_000;
const MAX_WALK_MOVES = 50_000;
/** Once restarts have cost this many steps, it stops assuming that any word is private. */
const MAX_WASTED_STEPS = 2_000_000;

/** The exhaustive search, in turns short enough for a caller to watch the clock between them. */
export class Search {
  /** A way to fail, not yet shrunk. */
  found: Schedule | undefined;
  /** Why it has not covered everything. */
  bound: string | undefined;

  private readonly world: World;
  private readonly mover: Mover;
  private readonly random = new Random(0, 'walks');
  private pass: BreadthFirst;
  private nextReview = FIRST_REVIEW;
  private workAtStart = 0;
  private wasted = 0;

  constructor(
    readonly program: LinkedProgram,
    readonly configuration: MachineConfiguration,
    readonly options: ExploreOptions,
  ) {
    const { crashes = 0, lostIpis = 0, reduce = true } = options;
    const detectors = createDetectors(program, options);
    const world = { crashes, lostIpis, reduce, detectors, memoise: true };
    this.world = new World(program, configuration, world);
    this.mover = new Mover(this.world);
    // Starvation is about one CPU in particular.
    if (options.starvation) this.world.sharing.symmetric = false;
    this.pass = this.begin();
  }

  get states(): number {
    return this.pass.graph.states.size;
  }

  get transitions(): number {
    return this.pass.graph.targets.length;
  }

  get symmetric(): boolean {
    return this.world.sharing.symmetric;
  }

  get sawOperations(): boolean {
    return this.world.sawOperations;
  }

  get sawLocks(): boolean {
    return this.world.sharing.firstLock !== undefined;
  }

  /** An estimate, from above. */
  get memoryBytes(): number {
    const { heap, memory } = this.world;
    return this.pass.graph.peakBytes + memory.words.groups.peakBytes + heap.bytes;
  }

  private get effort(): number {
    return this.mover.work + EFFORT_OF_A_REAL_STEP * this.world.threads.executed;
  }

  *turns(): Generator<void, void, void> {
    const { sharing, memory } = this.world;
    for (;;) {
      this.expandForATurn();
      const limit = this.limitReached();
      const last = this.pass.done || limit !== undefined;
      const due = this.pass.graph.expanded >= this.nextReview;
      if (!this.found && !sharing.outdated && (due || last)) {
        this.found = this.pass.findLoop(this.options.starvation ?? false, last);
        if (!last && this.options.walks !== false) yield* this.walkAbout();
        if (!last) this.nextReview *= REVIEW_GROWTH;
      }
      if (this.found) return;
      if (sharing.outdated) this.pass = this.begin();
      else if (last) {
        if (!this.pass.done) this.bound = limit;
        const lag = `a CPU could fall more than ${MAX_STALE_VALUES} values behind on one word`;
        if (memory.stale.overflowed) this.bound ??= `${lag}, and older ones were not tried`;
        return;
      }
      yield;
    }
  }

  private begin(): BreadthFirst {
    const { mover, world, options } = this;
    const { sharing } = world;
    const ended = (): void => {
      if (world.ending.verdict === 'unknown') this.bound ??= world.ending.reason;
      else if (world.completed) options.onFinalState?.(world.memory.words.read);
    };
    this.wasted += mover.work - this.workAtStart;
    this.workAtStart = mover.work;
    if (this.wasted > MAX_WASTED_STEPS) sharing.distrustOwners();
    sharing.outdated = false;
    return new BreadthFirst(mover, { ended });
  }

  private expandForATurn(): void {
    const { pass } = this;
    const { sharing } = this.world;
    const { maxStates = Infinity } = this.options;
    const end = this.effort + EFFORT_A_TURN;
    while (!this.found && !sharing.outdated && !pass.done && this.effort < end) {
      if (this.states > maxStates) return;
      this.found = pass.expand();
    }
  }

  private *walkAbout(): Generator<void, void, void> {
    const { sharing } = this.world;
    const budget = Math.max(LEAST_WALKING, this.effort * SHARE_OF_WALKS);
    const moves = Math.min(this.nextReview, MAX_WALK_MOVES);
    let { outdated } = sharing;
    for (const end = this.effort + budget; !this.found && this.effort < end; yield) {
      sharing.outdated = false;
      this.found = walk(this.mover, this.random, moves);
      outdated ||= sharing.outdated;
    }
    sharing.outdated = outdated;
  }

  private limitReached(): string | undefined {
    const { maxStates = Infinity, maxMemoryBytes = DEFAULT_MEMORY_BYTES } = this.options;
    if (this.states > maxStates) return `the search passed its limit of ${maxStates} states`;
    const mebibytes = (bytes: number): string => `${Math.round(bytes / MIB)} MiB`;
    if (this.memoryBytes > maxMemoryBytes) {
      return `the search reached its memory limit of ${mebibytes(maxMemoryBytes)}`;
    }
    if (this.world.heap.bytes <= MAX_HEAP_BYTES) return undefined;
    return `the search reached the memory limit that Node's heap sets, ${mebibytes(MAX_HEAP_BYTES)}`;
  }
}
