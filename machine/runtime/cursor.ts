/** A loop's place in a collection, as data. A native iterator keeps its place to itself. */
import { isBuiltin } from './builtins.js';

export type View = 'values' | 'keys' | 'entries';
type Collection = Map<unknown, unknown> | Set<unknown>;

enum Kind {
  Indexed,
  Text,
  Keyed,
  Properties,
  Custom,
}

export type CursorState = [kind: Kind, source: unknown, detail: unknown, index: number];

export class Cursor {
  #value: unknown;
  /** Only a native iterator follows a `Map` or `Set` that changes under the loop. */
  #native: Iterator<unknown> | undefined;

  constructor(
    private kind = Kind.Indexed,
    private source: unknown = undefined,
    /** The `View`, or for `Properties` the keys. */
    private detail: unknown = undefined,
    private index = 0,
  ) {}

  /** Moves to the next element, if there is one. */
  advance(): boolean {
    if (this.kind !== Kind.Indexed) return this.#advanceOther();
    const items = this.source as unknown[];
    const index = this.index;
    if (index >= items.length) return false;
    this.index++;
    if (this.detail === 'values') this.#value = items[index];
    else this.#value = this.detail === 'keys' ? index : [index, items[index]];
    return true;
  }

  /** The element that `advance` reached. */
  take(): unknown {
    return this.#value;
  }

  /** For destructuring: the next element, or `undefined` from the end on. */
  next(): unknown {
    if (this.advance()) return this.#value;
    this.restore([Kind.Indexed, [], 'values', 0]);
    return undefined;
  }

  rest(): unknown[] {
    const items = [];
    while (this.advance()) items.push(this.#value);
    this.restore([Kind.Indexed, [], 'values', 0]);
    return items;
  }

  /** The loop is left before its end. */
  close(): void {
    if (this.kind === Kind.Custom) (this.source as Iterator<unknown>).return?.();
  }

  save(): CursorState {
    if (this.#native) {
      // What is left to visit is always a suffix of the collection, whatever was deleted.
      this.index = (this.source as Collection).size;
      while (!this.#native.next().done) this.index--;
      this.#seek();
    }
    return [this.kind, this.source, this.detail, this.index];
  }

  /** The collection must hold its elements already. */
  restore(state: CursorState): this {
    [this.kind, this.source, this.detail, this.index] = state;
    this.#native = undefined;
    if (this.kind === Kind.Keyed) this.#seek();
    return this;
  }

  #seek(): void {
    const { prototype } = this.source instanceof Map ? Map : Set;
    const native = Reflect.apply(prototype[this.detail as View], this.source, []);
    for (let skipped = 0; skipped < this.index; skipped++) native.next();
    this.#native = native;
  }

  #advanceOther(): boolean {
    if (this.kind === Kind.Text) {
      const point = (this.source as string).codePointAt(this.index);
      if (point === undefined) return false;
      this.#value = String.fromCodePoint(point);
      this.index += point > 0xffff ? 2 : 1;
      return true;
    }
    if (this.kind === Kind.Properties) {
      const keys = this.detail as string[];
      while (this.index < keys.length) {
        const key = (this.#value = keys[this.index++]);
        if (key in Object(this.source)) return true;
      }
      return false;
    }
    const result = (this.#native ?? (this.source as Iterator<unknown>)).next();
    if (result.done) return false;
    this.#value = result.value;
    return true;
  }
}

/** The cursor of `for (… of source)`, or of `for (… of source[view]())`. */
export function iterate(source: unknown, view?: View): Cursor {
  const method = (source as Record<PropertyKey, unknown> | undefined)?.[view ?? Symbol.iterator];
  if (method === Array.prototype.values) return new Cursor(Kind.Indexed, source, 'values');
  if (typeof method !== 'function') {
    const what = source === null || source === undefined ? source : `this ${typeof source}`;
    throw new TypeError(view ? `${what} has no method ${view}` : `${what} is not iterable`);
  }
  if (isBuiltin(method)) {
    if (typeof source === 'string') return new Cursor(Kind.Text, source);
    if (Array.isArray(source) || ArrayBuffer.isView(source)) {
      return new Cursor(Kind.Indexed, source, view ?? 'values');
    }
    if (source instanceof Map || source instanceof Set) {
      const shown = view ?? (source instanceof Map ? 'entries' : 'values');
      return new Cursor().restore([Kind.Keyed, source, shown, 0]);
    }
  }
  const result: unknown = method.call(source);
  return view ? iterate(result) : new Cursor(Kind.Custom, result);
}

/** The cursor of `for (… in source)`. */
export function enumerate(source: unknown): Cursor {
  const keys = [];
  for (const key in source as object) keys.push(key);
  return new Cursor(Kind.Properties, source, keys);
}
