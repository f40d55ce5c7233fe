import { IntList } from '../state/int-list.js';
import { END, type Graph } from './graph.js';

const UNSEEN = 0;
const DONE = 0x7fff_ffff;

/** Strongly connected components of the expanded states, by Tarjan's algorithm without recursion. */
export class Components {
  /** The lowest place on the stack that a state is known to reach, counting from 1. */
  private readonly lowest: Int32Array;

  constructor(private readonly graph: Graph) {
    this.lowest = new Int32Array(graph.expanded);
  }

  /**
   * Reports each component that has a cycle of `allowed` edges, which must not leave `states`.
   * `inside` tells its members, during the call.
   */
  find(
    states: readonly number[] | 'all',
    allowed: (edge: number, from: number) => boolean,
    report: (members: number[], inside: (state: number) => boolean) => void,
  ): void {
    const { lowest, graph } = this;
    const firstEdges = graph.firstEdges.items;
    const targets = graph.targets.items;
    const stack = new IntList();
    /** Three numbers for each call: its state's place on the stack, next edge, and any cycle seen. */
    const calls = new IntList();
    const enter = (state: number): void => {
      stack.push(state);
      lowest[state] = stack.length;
      calls.push(stack.length);
      calls.push(firstEdges[state]);
      calls.push(0);
    };
    if (states === 'all') lowest.fill(UNSEEN);
    else for (const state of states) lowest[state] = UNSEEN;

    for (const root of states === 'all' ? lowest.keys() : states) {
      if (lowest[root] === UNSEEN) enter(root);
      while (calls.length > 0) {
        const call = calls.length - 3;
        const place = calls.items[call];
        const edge = calls.items[call + 1];
        const state = stack.items[place - 1];
        if (edge < firstEdges[state + 1]) {
          const target = targets[edge];
          const follows = target !== END && target < lowest.length && allowed(edge, state);
          if (follows && lowest[target] === UNSEEN) {
            enter(target);
            continue;
          }
          calls.items[call + 1]++;
          if (!follows || lowest[target] === DONE) continue;
          lowest[state] = Math.min(lowest[state], lowest[target]);
          calls.items[call + 2] = 1;
          continue;
        }
        calls.length = call;
        if (lowest[state] < place) continue;
        if (calls.items[call + 2] === 1) {
          const inside = (other: number): boolean => lowest[other] >= place && lowest[other] < DONE;
          report([...stack.items.subarray(place - 1, stack.length)], inside);
        }
        while (stack.length >= place) lowest[stack.items[--stack.length]] = DONE;
      }
    }
  }
}
