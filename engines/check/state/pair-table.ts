const FIELDS = 4;

/** Numbers distinct pairs of integers from 1. Unlike a `VectorTable`, it reads one line to do so. */
export class PairTable {
  size = 0;
  /** Open addressing: the pair, its number, and padding. */
  private buckets = new Int32Array(4 * FIELDS);

  intern(first: number, second: number): number {
    const bucket = this.find(first, second);
    return this.buckets[bucket + 2] || this.add(bucket, first, second);
  }

  private find(first: number, second: number): number {
    const { buckets } = this;
    const mask = buckets.length - FIELDS;
    const hash = Math.imul(Math.imul(first, 0x9e3779b1) ^ second, 0x85ebca6b);
    let bucket = (hash ^ (hash >>> 14)) & mask;
    while (buckets[bucket + 2] !== 0) {
      if (buckets[bucket] === first && buckets[bucket + 1] === (second | 0)) break;
      bucket = (bucket + FIELDS) & mask;
    }
    return bucket;
  }

  private add(bucket: number, first: number, second: number): number {
    const old = this.buckets;
    this.put(bucket, first, second, ++this.size);
    if (2 * FIELDS * this.size <= old.length) return this.size;
    this.buckets = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += FIELDS) {
      if (old[from + 2] === 0) continue;
      this.put(this.find(old[from], old[from + 1]), old[from], old[from + 1], old[from + 2]);
    }
    return this.size;
  }

  private put(bucket: number, first: number, second: number, id: number): void {
    this.buckets[bucket] = first;
    this.buckets[bucket + 1] = second;
    this.buckets[bucket + 2] = id;
  }
}
