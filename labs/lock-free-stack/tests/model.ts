// Your stack must behave as this one would, if each call happened at one instant while it ran.
import { linearizable } from 'smplab/guest';
import { pop, push } from '../stack.js';

class StackModel {
  private readonly nodes: number[] = [];

  push(node: number): void {
    this.nodes.push(node);
  }

  pop(): number {
    return this.nodes.pop() ?? 0;
  }
}

export const stack = linearizable('stack', StackModel, { push, pop });

/** Shows up a node that was lost, or is there twice. */
export async function popAll(): Promise<void> {
  while ((await stack.pop()) !== 0);
}
