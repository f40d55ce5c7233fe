import { IntList } from './int-list.js';

/** A vector's length without the zeros at its end. */
export function trimmed(values: Int32Array, length: number): number {
  while (length > 0 && values[length - 1] === 0) length--;
  return length;
}

export function hashOf(values: Int32Array, length: number): number {
  let hash = length;
  for (let index = 0; index < length; index++) {
    hash = Math.imul(hash ^ values[index], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** Numbers distinct vectors from 0. Zeros at the end of a vector make no difference. */
export class VectorTable {
  /** The vectors, end to end. */
  readonly contents = new IntList();
  /** Where each starts, and then where the last one ends. */
  readonly starts = new IntList();
  /** Open addressing, in pairs: a hash, and the vector's number plus one. */
  private buckets = new Int32Array(16);
  /** Keeps the optimiser from dropping the loads of `prefetch`. */
  private readonly sink = new Int32Array(1);

  constructor() {
    this.starts.push(0);
  }

  get size(): number {
    return this.starts.length - 1;
  }

  get peakBytes(): number {
    return this.contents.peakBytes + this.starts.peakBytes + 2 * this.buckets.byteLength;
  }

  /** The vector's number, which is the old `size` if it is new. */
  intern(values: Int32Array, width: number): number {
    const length = trimmed(values, width);
    return this.internHashed(values, 0, length, hashOf(values, length));
  }

  /** Brings the buckets of these hashes into the host's cache. */
  prefetch({ items, length }: IntList): void {
    const { buckets } = this;
    const mask = buckets.length - 2;
    let sum = 0;
    for (let index = 0; index < length; index++) sum |= buckets[(items[index] << 1) & mask];
    this.sink[0] = sum;
  }

  /** As `intern`, for a trimmed vector that begins at `from`. */
  internHashed(values: Int32Array, from: number, length: number, hash: number): number {
    const { buckets } = this;
    const mask = buckets.length - 2;
    let bucket = (hash << 1) & mask;
    for (; buckets[bucket + 1] !== 0; bucket = (bucket + 2) & mask) {
      const id = buckets[bucket + 1] - 1;
      if (buckets[bucket] === hash && this.holds(id, values, from, length)) return id;
    }
    this.contents.append(values, from, length);
    this.starts.push(this.contents.length);
    buckets[bucket] = hash;
    buckets[bucket + 1] = this.size;
    if (this.size * 3 > buckets.length) this.grow();
    return this.size - 1;
  }

  at(id: number, index: number): number {
    const position = this.starts.items[id] + index;
    return position < this.starts.items[id + 1] ? this.contents.items[position] : 0;
  }

  private holds(id: number, values: Int32Array, from: number, length: number): boolean {
    const start = this.starts.items[id];
    if (this.starts.items[id + 1] - start !== length) return false;
    const { items } = this.contents;
    for (let index = 0; index < length; index++) {
      if (items[start + index] !== values[from + index]) return false;
    }
    return true;
  }

  private grow(): void {
    const old = this.buckets;
    const buckets = (this.buckets = new Int32Array(2 * old.length));
    const mask = buckets.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let bucket = (old[from] << 1) & mask;
      while (buckets[bucket + 1] !== 0) bucket = (bucket + 2) & mask;
      buckets[bucket] = old[from];
      buckets[bucket + 1] = old[from + 1];
    }
  }
}
