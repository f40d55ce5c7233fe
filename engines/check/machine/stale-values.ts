import { Interner, type HeapUse } from '../state/interner.js';
import type { Cell } from './words.js';

/** How many old values of one word are kept for one CPU. Passing it is a bound on the search. */
export const MAX_STALE_VALUES = 32;

const NONE: readonly number[] = [];

interface View {
  /** Oldest first. */
  readonly byCell: ReadonlyMap<Cell, readonly number[]>;
  readonly afterChange: Map<number, number>;
  readonly afterLoad: Map<number, number>;
}

/** The old values that a CPU may still load under `weak`, as numbered views. View 0 has none. */
export class StaleValues {
  /** Whether an old value was dropped for want of room. */
  overflowed = false;
  private readonly views: Interner<View>;

  constructor(heap: HeapUse) {
    this.views = new Interner(heap);
    this.intern(new Map());
  }

  all(view: number): View['byCell'] {
    return this.views.values[view].byCell;
  }

  of(view: number, cell: Cell): readonly number[] {
    return this.all(view).get(cell) ?? NONE;
  }

  /** The view once another CPU has overwritten `old`. */
  add(view: number, cell: Cell, old: number): number {
    const { afterChange } = this.views.values[view];
    const key = cell.index * 2 ** 32 + old;
    let next = afterChange.get(key);
    if (next === undefined) {
      const values = [...this.of(view, cell), old];
      this.overflowed ||= values.length > MAX_STALE_VALUES;
      afterChange.set(key, (next = this.with(view, cell, values.slice(-MAX_STALE_VALUES))));
    }
    return next;
  }

  /** The view without the word's `count` oldest values, or without any. */
  drop(view: number, cell: Cell, count = MAX_STALE_VALUES): number {
    if (view === 0 || count === 0) return view;
    const { afterLoad } = this.views.values[view];
    const key = cell.index * MAX_STALE_VALUES + count;
    let next = afterLoad.get(key);
    if (next === undefined) {
      afterLoad.set(key, (next = this.with(view, cell, this.of(view, cell).slice(count))));
    }
    return next;
  }

  private with(view: number, cell: Cell, values: readonly number[]): number {
    const byCell = new Map(this.all(view)).set(cell, values);
    if (values.length === 0) byCell.delete(cell);
    return this.intern(byCell);
  }

  private intern(byCell: View['byCell']): number {
    const lists = [...byCell].map(([cell, values]) => `${cell.index}:${values}`);
    const create = (): View => ({ byCell, afterChange: new Map(), afterLoad: new Map() });
    return this.views.intern(lists.sort().join(' '), create);
  }
}
