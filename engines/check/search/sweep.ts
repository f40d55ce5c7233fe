import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import type { MachineConfiguration } from '../../../machine/configuration.js';
import type { PowerOffCause } from '../../../machine/instruction-set.js';
import type { LinkedProgram } from '../../../machine/link.js';
import { Random } from '../../../machine/random.js';
import { createDetectors } from '../detectors/index.js';
import type { ExploreOptions } from '../explore.js';
import type { Bounds } from '../machine/bounds.js';
import { World } from '../machine/world.js';
import type { Schedule } from '../schedule.js';
import { BreadthFirst } from './breadth-first.js';
import type { Graph } from './graph.js';
import { Mover } from './mover.js';
import { scout, walk } from './random-walk.js';

const MIB = 2 ** 20;
const DEFAULT_MEMORY_BYTES = Math.min(2048 * MIB, totalmem() / 2);
const MAX_HEAP_BYTES = getHeapStatistics().heap_size_limit / 2;

/** Effort is counted in memoised steps. One that needs a real core costs about this many. */
const EFFORT_OF_A_REAL_STEP = 100;
const EFFORT_A_TURN = 4000;
/** At this many states, and each time that they have grown so much, it walks and seeks cycles. */
const FIRST_REVIEW = 2000;
const REVIEW_GROWTH = 8;
/** At this many, and each time that they have doubled, it looks for loops that store. */
const FIRST_BLUR = 250;
const SHARE_OF_WALKS = 1 / 16;
const LEAST_WALKING = 50_000;
const MAX_WALK_MOVES = 50_000;
/** Once restarts have cost this many steps, it stops assuming that any word is private. */
const MAX_WASTED_STEPS = 2_000_000;
/** After a breach, scouts go on until this share of the lost effort has shown them no other. */
const SHARE_OF_SCOUTS = 1 / 2;
const LEAST_SCOUT_MOVES = 100;
const SPARE_CPUS = 3;
/** Beyond this the number doubles, since the search starts again each time. */
const MANY_CPUS = 12;

const mebibytes = (bytes: number): string => `${Math.round(bytes / MIB)} MiB`;

/** A search of every execution within one set of bounds. It starts again if an assumption breaks. */
export class Sweep {
  world: World;
  /** A way to fail, not yet confirmed. */
  found: Schedule | undefined;
  /** The limit that stopped it, if one did. */
  limit: string | undefined;
  /** Why some execution could not be followed to its end. */
  unknown: string | undefined;
  /** The ways in which runs have passed. */
  readonly endings = new Set<'completed' | 'powered off' | PowerOffCause>();

  private mover: Mover;
  private readonly random = new Random(0, 'walks');
  private pass: BreadthFirst;
  private triesTwins = true;
  private nextReview = FIRST_REVIEW;
  private nextBlur = FIRST_BLUR;
  private effortAtStart = 0;

  constructor(
    private readonly program: LinkedProgram,
    private readonly configuration: MachineConfiguration,
    private readonly options: ExploreOptions,
    private readonly bounds: Bounds,
    private readonly maxEffort = Infinity,
  ) {
    this.world = this.newWorld(1);
    this.mover = new Mover(this.world);
    this.pass = this.begin();
  }

  get graph(): Graph {
    return this.pass.graph;
  }

  /** An estimate, from above. */
  get memoryBytes(): number {
    const { heap, memory } = this.world;
    const twinBytes = this.pass.twinStates?.peakBytes ?? 0;
    return this.graph.peakBytes + twinBytes + memory.words.groups.peakBytes + heap.bytes;
  }

  get effort(): number {
    return this.mover.work + EFFORT_OF_A_REAL_STEP * this.world.realSteps;
  }

  /** Works in turns short enough for a caller to watch the clock between them. */
  *turns(): Generator<void, void, void> {
    for (;;) {
      this.expandForATurn();
      const limit = this.pass.done ? undefined : this.limitReached();
      const last = this.pass.done || limit !== undefined;
      const due = this.graph.expanded >= this.nextReview;
      if (!this.found && !this.pass.outdated && (due || last)) yield* this.review(last);
      if (this.found) return;
      if (!last && this.graph.expanded >= this.nextBlur) this.blurLoops();
      if (this.pass.outdated) {
        if (this.world.memory.c11) yield* this.sendScouts();
        this.pass = this.begin();
      } else if (last) {
        this.limit = limit;
        return;
      }
      yield;
    }
  }

  /** Where CPUs start on demand, it has few more than are wanted, since each widens every state. */
  private newWorld(cpusWanted: number): World {
    const { program, configuration, options, bounds } = this;
    const { crashes = 0, lostIpis = 0, reduce = true, starvation } = options;
    const most = configuration.cpus;
    const spare = cpusWanted > MANY_CPUS ? cpusWanted : SPARE_CPUS;
    const cpus = configuration.onDemand ? Math.min(most, cpusWanted + spare) : most;
    const detectors = createDetectors(program, options);
    const rules = { cpus, crashes, lostIpis, reduce, starvation, detectors, bounds, memoise: true };
    const world = new World(program, configuration, {
      ...rules,
      twins: this.triesTwins,
      reorder: configuration.memoryModel === 'c11' && options.reorder !== false,
      onRace: options.onRace,
    });
    if (world.memory.c11) world.memory.c11.transitions.needs.isNewestOnly = !!options.newestOnly;
    return world;
  }

  private begin(): BreadthFirst {
    // What twins have made it assume of each other would only hinder a search without them.
    const breached = this.world.twins?.breached === true;
    if (breached) this.triesTwins = false;
    if (breached || this.world.cpusWanted > this.world.cpus) {
      this.world = this.newWorld(this.world.cpusWanted);
      this.mover = new Mover(this.world);
    }
    if (this.mover.work > MAX_WASTED_STEPS) this.world.sharing.distrustOwners();
    this.effortAtStart = this.effort;
    return new BreadthFirst(this.mover, () => this.ended());
  }

  /** Under `c11` there are many assumptions, and a new start has to work everything out again. */
  private *sendScouts(): Generator<void, void, void> {
    const { world, mover, random } = this;
    const patience = SHARE_OF_SCOUTS * (this.effort - this.effortAtStart);
    const moves = LEAST_SCOUT_MOVES + Math.min(this.graph.expanded, LEAST_SCOUT_MOVES);
    let end = this.effort + patience;
    while (this.effort < Math.min(end, this.maxEffort) && world.cpusWanted <= world.cpus) {
      const { revision } = world.sharing;
      scout(mover, random, moves);
      if (world.sharing.revision !== revision) end = this.effort + patience;
      yield;
    }
  }

  private ended(): void {
    const { ending, completed, memory } = this.world;
    if (ending.verdict === 'unknown') {
      this.unknown ??= ending.reason;
      return;
    }
    const cause = ending.verdict === 'pass' ? ending.cause : undefined;
    this.endings.add(completed ? 'completed' : (cause ?? 'powered off'));
    if (completed) this.options.onFinalState?.(memory.words.read, memory.c11?.isPastRace === true);
  }

  private expandForATurn(): void {
    const { pass } = this;
    const { maxStates = Infinity } = this.options;
    const end = this.effort + EFFORT_A_TURN;
    while (!this.found && !pass.outdated && !pass.done && this.effort < end) {
      if (pass.graph.states.size > maxStates) return;
      this.found = pass.expand();
    }
  }

  private *review(last: boolean): Generator<void, void, void> {
    const { starvation = false, walks = true } = this.options;
    this.found = this.pass.findLoop(starvation, last);
    if (last) return;
    const end = this.effort + Math.max(LEAST_WALKING, this.effort * SHARE_OF_WALKS);
    const moves = Math.min(this.nextReview, MAX_WALK_MOVES);
    while (walks && !this.found && this.effort < end) {
      this.found = walk(this.mover, this.random, moves);
      yield;
    }
    this.nextReview *= REVIEW_GROWTH;
  }

  private blurLoops(): void {
    const { folding } = this.world.memory.c11?.transitions ?? {};
    this.nextBlur *= 2;
    if (!folding || this.options.blur === false || this.pass.outdated) return;
    const { candidates } = folding;
    if (candidates.length > 0) folding.blur(this.pass.changedOnCycles(candidates));
  }

  private limitReached(): string | undefined {
    const { maxStates = Infinity, maxMemoryBytes = DEFAULT_MEMORY_BYTES } = this.options;
    if (this.effort > this.maxEffort) return 'the search used up its share of effort';
    if (this.graph.states.size > maxStates) {
      return `the search passed its limit of ${maxStates} states (--max-states)`;
    }
    if (this.memoryBytes > maxMemoryBytes) {
      return `the search reached its memory limit of ${mebibytes(maxMemoryBytes)} (--max-memory)`;
    }
    if (this.world.heap.bytes <= MAX_HEAP_BYTES) return undefined;
    const flag = 'NODE_OPTIONS=--max-old-space-size=MIB';
    return `the search reached the memory limit that Node's heap sets, ${mebibytes(MAX_HEAP_BYTES)} (${flag})`;
  }
}
