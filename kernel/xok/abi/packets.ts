/** Packet filters and packet rings, as both the kernel and applications see them. */
import { PAGE_BYTES, readBytes, struct, u32, writeBytes } from '../../../guest/index.js';

export const MAX_ATOMS = 12;
export const MAX_RING_PAGES = 7;

/** For `filterInsert`, in place of the ring that a filter takes its packets from. */
export const NOT_WITHIN = 0;
/** The same, and anybody may take a part of this filter's packets. */
export const OPEN_TO_ALL = 1;

/** A filter is a list of these. One holds if the big-endian word at `offset`, masked, is `value`. */
export class Atom extends struct({ offset: u32, mask: u32, value: u32 }) {}

/** Bytes that go round and round in pages that need not be neighbours. Any position is in range. */
export class PagedBytes {
  constructor(private readonly pages: readonly number[]) {}

  get capacity(): number {
    return this.pages.length * PAGE_BYTES;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (const [address, start, end] of this.pieces(position, length)) {
      bytes.set(await readBytes(address, end - start), start);
    }
    return bytes;
  }

  async write(position: number, bytes: Uint8Array): Promise<void> {
    for (const [address, start, end] of this.pieces(position, bytes.length)) {
      await writeBytes(address, bytes.slice(start, end));
    }
  }

  addressOf(position: number): number {
    return (
      this.pages[Math.floor(position / PAGE_BYTES) % this.pages.length] + (position % PAGE_BYTES)
    );
  }

  private pieces(
    position: number,
    length: number,
  ): [address: number, start: number, end: number][] {
    const pieces: [number, number, number][] = [];
    for (let start = 0; start < length;) {
      const end = Math.min(length, start + PAGE_BYTES - ((position + start) % PAGE_BYTES));
      pieces.push([this.addressOf(position + start), start, end]);
      start = end;
    }
    return pieces;
  }
}

/**
 * This starts a packet ring's first page, and the rest of that page is the application's. The other
 * pages hold packets, each a word with its length and then its bytes, padded to a word.
 */
export class PacketRingHead extends struct({
  /** Where the kernel will put the next packet. It keeps the true value to itself. */
  filled: u32,
  /** Where the first packet that the application has not freed lies. */
  taken: u32,
  /** The kernel adds 1 for each packet, so that this is the word to sleep on. */
  events: u32,
}) {}

export function packetSpan(length: number): number {
  return u32.bytes * (1 + Math.ceil(length / u32.bytes));
}
