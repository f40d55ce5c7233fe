/** A growing list of 32-bit integers, outside the JavaScript heap. */
export class IntList {
  items = new Int32Array(16);
  length = 0;

  /** What it may take at the moment that it next grows, when it exists twice. */
  get peakBytes(): number {
    return 2 * this.length * Int32Array.BYTES_PER_ELEMENT;
  }

  push(value: number): void {
    if (this.length === this.items.length) this.reserve(1);
    this.items[this.length++] = value;
  }

  append(values: Int32Array, start: number, count: number): void {
    this.reserve(count);
    const { items, length } = this;
    for (let index = 0; index < count; index++) items[length + index] = values[start + index];
    this.length += count;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.items.length) return;
    const items = new Int32Array(2 * (this.length + count));
    items.set(this.items);
    this.items = items;
  }
}
