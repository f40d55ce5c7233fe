/** Variable-length integers, doubles and strings in a byte buffer. */

export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(1024);
  private length = 0;

  reset(): void {
    this.length = 0;
  }

  /** A whole number below 2³². */
  count(value: number): void {
    this.reserve(5);
    for (; value > 0x7f; value >>>= 7) this.buffer[this.length++] = (value & 0x7f) | 0x80;
    this.buffer[this.length++] = value;
  }

  double(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  /** By code unit, since UTF-8 would lose a lone surrogate. */
  text(value: string): void {
    this.count(value.length);
    for (let index = 0; index < value.length; index++) this.count(value.charCodeAt(index));
  }

  block(bytes: Uint8Array): void {
    this.count(bytes.length);
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  toBytes(): Uint8Array {
    const bytes = Buffer.allocUnsafe(this.length);
    this.buffer.copy(bytes, 0, 0, this.length);
    return bytes;
  }

  toString(): string {
    return this.buffer.toString('latin1', 0, this.length);
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + bytes));
    this.buffer.copy(larger);
    this.buffer = larger;
  }
}

const scratch = Buffer.alloc(8);

export class ByteReader {
  private offset = 0;

  constructor(private readonly bytes: Uint8Array) {}

  count(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      if (this.offset >= this.bytes.length) throw new Error('packed data ends too early');
      const byte = this.bytes[this.offset++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
  }

  double(): number {
    for (let index = 0; index < 8; index++) scratch[index] = this.bytes[this.offset++];
    return scratch.readDoubleLE();
  }

  text(): string {
    let value = '';
    for (let left = this.count(); left > 0; left--) value += String.fromCharCode(this.count());
    return value;
  }

  /** A copy, with a buffer of its own. */
  block(): Uint8Array {
    const length = this.count();
    return new Uint8Array(this.bytes.subarray(this.offset, (this.offset += length)));
  }
}
