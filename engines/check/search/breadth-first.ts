import { EmulatorError } from '../../../base/errors.js';
import { WORD_BYTES } from '../../../machine/architecture.js';
import { isOptional } from '../machine/open-choices.js';
import type { Status, World } from '../machine/world.js';
import type { Choice, Loop, Schedule } from '../schedule.js';
import { Checkpoint } from '../state/state-vector.js';
import { actorOf, cpuOf } from './actors.js';
import { Components } from './components.js';
import { cycleIn, findFairComponent, firstOf, isFrozen } from './fair-cycles.js';
import type { EdgeFilter, FairComponent } from './fair-cycles.js';
import { END, Graph, PROGRESS } from './graph.js';
import { MoveCache } from './move-cache.js';
import { pathWitness, type Mover, type Witness } from './mover.js';
import { obligationsOf } from './obligations.js';
import { TwinStates } from './twin-states.js';

const STATES_A_BATCH = 16;
const anyEdge = (): boolean => true;
const NO_OBLIGATIONS = { owes: [], pays: [] };

/** One search from the start, which holds for as long as `Sharing`'s assumptions do. */
export class BreadthFirst {
  readonly graph: Graph;
  readonly twinStates: TwinStates | undefined;
  private readonly world: World;
  private readonly moves: MoveCache;
  private readonly revision: number;

  /** `onEnded` is told of each run that ends in some other way than by failing. */
  constructor(
    private readonly mover: Mover,
    private readonly onEnded: () => void,
  ) {
    this.world = mover.world;
    this.revision = this.world.sharing.revision;
    this.graph = new Graph(this.world.state);
    this.moves = new MoveCache(mover);
    this.twinStates = this.world.twins && new TwinStates(this.world, this.world.twins);
    mover.start();
    mover.normalise();
    this.twinStates?.represent();
    this.graph.add(END);
  }

  get done(): boolean {
    return this.graph.expanded === this.graph.states.size;
  }

  /** Whether an assumption that it has relied on is false. */
  get outdated(): boolean {
    return this.world.sharing.revision !== this.revision;
  }

  /** Expands a few states, unless an assumption breaks. Returns a way to fail, if one has it. */
  expand(): Schedule | undefined {
    const { graph } = this;
    const end = Math.min(graph.states.size, graph.expanded + STATES_A_BATCH);
    while (graph.expanded < end) {
      const found = this.expandNext();
      if (found || this.outdated) return found;
    }
    graph.storeSuccessors();
    return undefined;
  }

  /** Those of the addresses whose word changes on some cycle among the states so far. */
  changedOnCycles(addresses: readonly number[]): number[] {
    const { graph, world } = this;
    const valuesIn = (state: number): number[] => {
      graph.visit(state);
      return addresses.map((address) => world.memory.words.read(address - (address % WORD_BYTES)));
    };
    const changed = new Set<number>();
    new Components(graph).find('all', anyEdge, ([first, ...others]) => {
      const values = valuesIn(first);
      for (const state of others) {
        valuesIn(state).forEach((value, at) => value !== values[at] && changed.add(addresses[at]));
      }
    });
    return [...changed];
  }

  /** Looks among the states so far for a fair cycle without progress. */
  findLoop(starvation: boolean, lastChance: boolean): Schedule | undefined {
    const { graph, world } = this;
    if (!graph.hasBackEdge) return undefined;
    const { twins } = world;
    if (twins?.exist) {
      new Components(graph).find('all', anyEdge, () => twins.giveUp());
      return undefined;
    }
    const stuck = this.fairComponent((edge) => !graph.has(edge, PROGRESS));
    if (stuck && world.sharing.symmetric) {
      // Among interchangeable CPUs a cycle can only be cleared, not shown to be fair.
      world.sharing.dropSymmetry();
      return undefined;
    }
    if (stuck) {
      const frozen = isFrozen(graph, firstOf(stuck.states));
      if (frozen === undefined && !lastChance) return undefined;
      return this.lasso(stuck, { kind: frozen ? 'deadlock' : 'livelock' });
    }
    for (let victim = 0; starvation && victim < world.cpus; victim++) {
      const starved = this.fairComponent(
        (edge, from) => this.starves(victim, edge, from),
        'unfair locks',
      );
      if (starved) return this.lasso(starved, { kind: 'starvation', victim });
    }
    return undefined;
  }

  private expandNext(): Schedule | undefined {
    const { graph, world, mover } = this;
    const state = graph.expanded;
    const edges = graph.targets.length;
    graph.visit(state);
    const choices = this.choices();
    for (let index = 0; index < choices.length; index++) {
      const choice = choices[index];
      if (index > 0) graph.visit(state);
      const actor = actorOf(world, choice);
      const status = this.moves.move(choice, choices);
      if (this.outdated) return undefined;
      if (status === 'blocked') continue;
      const hasEdge = !isOptional(choice);
      if (status === 'moved') {
        mover.normalise();
        this.twinStates?.represent();
        graph.addSuccessor(hasEdge);
      } else if (world.ending.verdict === 'fail') {
        return { choices: this.wayToFailure(state) };
      } else {
        if (!world.completed) world.twins?.giveUp();
        this.onEnded();
      }
      if (this.outdated) return undefined;
      if (hasEdge) graph.addEdge(actor, mover.marks);
    }
    graph.endEdges();
    if (graph.targets.length > edges) return undefined;
    // A join that has been put off may have further to go before all is stuck.
    world.twins?.giveUp();
    if (this.outdated) return undefined;
    return { choices: this.retrace(state), loop: { kind: 'deadlock', choices: [] } };
  }

  private choices(): Choice[] {
    const { world } = this;
    const { twins } = world;
    const all = world.choices();
    if (!twins?.exist) return all;
    return all.filter(({ kind, cpu }) => kind !== 'step' || !twins.putsOff(world.threadOf(cpu)!));
  }

  /** A move's progress is its CPU's, whether the move began with a step or with a drain. */
  private starves(victim: number, edge: number, from: number): boolean {
    const { graph, world } = this;
    if (graph.has(edge, PROGRESS) && cpuOf(graph.actorOf(edge)) === victim) return false;
    // A thread that only waits to join others has no work of its own to do.
    const thread = world.threads.all[graph.states.at(from, world.threadIds.first + victim)];
    return thread !== undefined && !thread.returned && thread.instruction !== 'awaitFrom';
  }

  private fairComponent(allowed: EdgeFilter, locks?: 'unfair locks'): FairComponent | undefined {
    const { graph, mover } = this;
    const component = findFairComponent(graph, allowed, (state) => {
      const obligations = obligationsOf(mover, graph, state, locks);
      // Working them out tries new steps. If one breaks an assumption, the edges no longer match.
      return this.outdated ? graph.edgesOf(state).map(() => NO_OBLIGATIONS) : obligations;
    });
    return this.outdated ? undefined : component;
  }

  private lasso(component: FairComponent, loop: Omit<Loop, 'choices'>): Schedule {
    const { graph } = this;
    let state = firstOf(component.states);
    const prefix = this.retrace(state);
    const choices: Choice[] = [];
    for (const edge of cycleIn(graph, component)) {
      const place = graph.edgesOf(state).indexOf(edge);
      let edgesSeen = 0;
      // A turn that changes nothing may be all that a thread does here, so none is left out.
      this.follow({ made: (choice) => choices.push(choice) }, (_, choice) => {
        if (!isOptional(choice)) edgesSeen++;
        return edgesSeen > place;
      });
      state = graph.targetOf(edge);
    }
    return { choices: prefix, loop: { ...loop, choices } };
  }

  private wayToFailure(state: number): Choice[] {
    const choices = this.retrace(state);
    const fails = (status: Status): boolean =>
      status === 'ended' && this.world.ending.verdict === 'fail';
    this.follow(pathWitness(choices), fails);
    return choices;
  }

  /** Goes to a stored state, with each CPU in its own place, and returns the choices on the way. */
  private retrace(state: number): Choice[] {
    const { graph, mover } = this;
    const choices: Choice[] = [];
    mover.watched(pathWitness(choices), () => mover.start());
    for (const next of graph.pathTo(state)) {
      this.follow(pathWitness(choices), (status) => {
        if (status !== 'moved') return false;
        mover.normalise();
        return graph.add(END) === next;
      });
    }
    return choices;
  }

  /** Makes the first move from the current state that `fits`, which may spoil the state it sees. */
  private follow(witness: Witness, fits: (status: Status, choice: Choice) => boolean): void {
    const { mover, world } = this;
    const here = new Checkpoint(world.state);
    here.save();
    const choices = this.choices();
    for (const choice of choices) {
      const status = mover.move(choice, choices);
      const found = status !== 'blocked' && fits(status, choice);
      here.restore();
      if (!found) continue;
      mover.watched(witness, () => mover.move(choice));
      return;
    }
    throw new EmulatorError('the search cannot retrace its own steps');
  }
}
