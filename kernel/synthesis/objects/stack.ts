import { array, compareAndSwap2, struct, u32 } from '../../../guest/index.js';
import type { Layout, MemoryArray, Word } from '../../../guest/index.js';
import { objectOver } from '../../common/object-over.js';
import { latest } from './support.js';

interface StackFields {
  readonly depth: Word;
  readonly cells: MemoryArray<Word>;
}

/** A bounded stack of words (Massalin and Pu, Figure 1). */
export class LockFreeStack {
  constructor(protected readonly fields: StackFields) {}

  /** Returns false if the stack is full. */
  async push(value: number): Promise<boolean> {
    const { depth, cells } = this.fields;
    for (;;) {
      const old = await latest(depth);
      if (old === cells.length) return false;
      const cell = cells.at(old);
      if (await compareAndSwap2(depth, old, old + 1, cell, await cell.load(), value)) return true;
    }
  }

  /**
   * The figure compares the depth alone, which a pop and a push in between put back as it was. This
   * compares the value too.
   */
  async pop(): Promise<number | undefined> {
    const { depth, cells } = this.fields;
    for (;;) {
      const old = await latest(depth);
      if (old === 0) return undefined;
      const cell = cells.at(old - 1);
      const value = await cell.load();
      if (await compareAndSwap2(depth, old, old - 1, cell, value, value)) return value;
    }
  }
}

export function stackFields(capacity: number): Layout<StackFields> {
  return struct({ depth: u32, cells: array(u32, capacity) });
}

export function lockFreeStack(capacity: number): Layout<LockFreeStack> {
  return objectOver(stackFields(capacity), (fields) => new LockFreeStack(fields));
}
