/** A rough price for an interned value with its links to others, to keep within a memory limit. */
export const BYTES_AN_OBJECT = 500;

/** An estimate of what a search holds on the JavaScript heap. */
export interface HeapUse {
  bytes: number;
}

/** Gives equal values one number, so that a slot of the state can stand for a structure. */
export class Interner<Value> {
  readonly values: Value[] = [];
  private readonly ids = new Map<string, number>();

  constructor(private readonly heap: HeapUse) {}

  intern(key: string, create: (id: number) => Value): number {
    let id = this.ids.get(key);
    if (id === undefined) {
      id = this.values.length;
      this.values.push(create(id));
      this.ids.set(key, id);
      this.heap.bytes += BYTES_AN_OBJECT + 3 * key.length;
    }
    return id;
  }
}
