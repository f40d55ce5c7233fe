import { compareAndSwap2, u32 } from '../../../guest/index.js';
import type { Layout, Located, Word } from '../../../guest/index.js';
import { objectOver } from '../../common/object-over.js';
import { latest } from './support.js';

/** A struct with a `next: u32` for its list to use. */
export interface ListNode extends Located {
  readonly next: Word;
}

/** A list that changes only at its head, as a free list does (Massalin and Pu, Figure 2). */
export class LockFreeList<T extends ListNode> {
  constructor(
    private readonly head: Word,
    private readonly node: () => Layout<T>,
  ) {}

  async insert(node: T): Promise<void> {
    for (;;) {
      const first = await this.head.load();
      await node.next.store(first);
      if (await this.head.compareAndSwap(first, node.address)) return;
    }
  }

  /** Compares the link as well: the first node may have left and come back with another. */
  async deleteFirst(): Promise<T | undefined> {
    for (;;) {
      const address = await latest(this.head);
      if (address === 0) return undefined;
      const first = this.node().at(address);
      const second = await first.next.load();
      if (await compareAndSwap2(this.head, address, second, first.next, second, 0)) return first;
    }
  }
}

/** The node is a function so that a struct can hold a list of its own kind. */
export function lockFreeList<T extends ListNode>(node: () => Layout<T>): Layout<LockFreeList<T>> {
  return objectOver(u32, (head) => new LockFreeList(head, node));
}
