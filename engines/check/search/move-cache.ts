import type { Status, World } from '../machine/world.js';
import { CHOICE_KINDS, type Choice } from '../schedule.js';
import { PairTable } from '../state/pair-table.js';
import { Checkpoint } from '../state/state-vector.js';
import type { Move, Mover } from './mover.js';

/** A cache much larger than the host's would be slower than the moves themselves. */
const MAX_NODES = 1 << 17;
const ROOT = 0;

/** What a move did, given the slots that it touched. */
interface Effect {
  readonly status: Status;
  /** Pairs of a slot and its new value. */
  readonly writes: readonly number[];
  readonly marks: number;
  readonly alternatives: readonly Move[];
}

/**
 * A move depends on only a few slots of the state, so most have been made before in another. Known
 * moves form a tree: each node names the slot to look at next, and its value picks the child. It
 * holds for as long as `Sharing`'s assumptions do, which every move in it has been checked against.
 */
export class MoveCache {
  private readonly world: World;
  private readonly before: Checkpoint;
  private children = new PairTable();
  /** By node: the slot to look at, or what the move does. */
  private nodes: (number | Effect | undefined)[] = [];
  /** A move that read a word with no place in the state may read something else once it has one. */
  private layout = 0;

  constructor(private readonly mover: Mover) {
    this.world = mover.world;
    this.before = new Checkpoint(this.world.state);
  }

  /** As `Mover.move`. */
  move(choice: Move, choices: Move[]): Status {
    const { world, mover } = this;
    const { values, layout } = world.state;
    const unusual = choice.swerves || (choice.kind === 'step' && choice.picks !== undefined);
    if (unusual || !world.sharing.reduce) return mover.move(choice, choices);
    if (layout !== this.layout || this.nodes.length > MAX_NODES) this.clear();

    const { nodes, children } = this;
    let node = this.rootOf(choice);
    let known = nodes[node];
    while (typeof known === 'number') {
      node = children.intern(node, values[known]);
      known = nodes[node];
    }
    if (known === undefined) return this.learn(choice, choices);

    const { writes, alternatives } = known;
    for (let at = 0; at < writes.length; at += 2) values[writes[at]] = writes[at + 1];
    if (alternatives.length > 0) choices.push(...alternatives);
    mover.marks = known.marks;
    mover.work++;
    return known.status;
  }

  private rootOf(choice: Choice): number {
    const { children, world } = this;
    if (choice.kind === 'step') return children.intern(ROOT, choice.cpu);
    const root = children.intern(ROOT, CHOICE_KINDS[choice.kind] * world.cpus + choice.cpu);
    return choice.kind === 'drain' ? children.intern(root, choice.address) : root;
  }

  private learn(choice: Choice, choices: Move[]): Status {
    const { world, before, nodes, children } = this;
    const { state } = world;
    const firstAlternative = choices.length;
    const touched = new Set<number>();
    state.touched = touched;
    before.save();
    const status = this.mover.move(choice, choices);
    state.touched = undefined;
    if (status === 'ended' || state.layout !== this.layout) return status;

    const writes: number[] = [];
    let node = this.rootOf(choice);
    for (const slot of touched) {
      // An earlier move may have tried a merge that is now known to be in vain.
      nodes[node] ??= slot;
      if (nodes[node] !== slot) {
        this.clear();
        return status;
      }
      node = children.intern(node, before.at(slot));
      if (state.values[slot] !== before.at(slot)) writes.push(slot, state.values[slot]);
    }
    const alternatives = choices.slice(firstAlternative);
    nodes[node] = { status, writes, marks: this.mover.marks, alternatives };
    return status;
  }

  private clear(): void {
    this.children = new PairTable();
    this.nodes = [];
    this.layout = this.world.state.layout;
  }
}
