/**
 * A queue of bytes that also takes blocks, each whole (Massalin and Pu, Section 3.2).
 *
 * No instruction is wide enough to add a block, and producers must not wait for one that is halfway
 * through. So a producer first claims the room, saying where its block lies, and whoever comes next
 * finishes the copy before making a claim of its own.
 */
import { compareAndSwap2, copyBytes, fence, readBytes, struct } from '../../../guest/index.js';
import { u32, u8, WORD_BYTES, type Layout, type Word } from '../../../guest/index.js';
import { objectOver } from '../../common/object-over.js';
import { Queue, queueMembers } from './queue.js';
import type { QueueCallbacks, QueueFields, QueueKind } from './queue.js';
import { latest } from './support.js';

/** No block lies in the first page, so a `source` up to this is the one byte that `put` was given. */
const LARGEST_BYTE = 0xff;

/** With many producers, `head` ≤ `copied` ≤ `claimed`, and they differ only during a write. */
interface StreamFields extends QueueFields {
  readonly copied: Word;
  readonly claimed: Word;
  /** The address just past the claimed block. */
  readonly source: Word;
}

export class ByteStream extends Queue {
  declare protected readonly fields: StreamFields;

  /** Adds all of a block, or returns false. Every producer must be able to read it at `address`. */
  async write(address: number, length: number): Promise<boolean> {
    if (length >>> 0 !== length || length > this.capacity) {
      throw new RangeError(`a block of ${length} bytes cannot fit a stream of ${this.capacity}`);
    }
    if (length === 0) return true;
    const written = this.manyProducers
      ? await this.claimAndCopy(address + length, length)
      : await this.writeAlone(address, length);
    await (written ? this.leftEmpty() : this.reachedFull(length));
    return written;
  }

  /** Moves up to `length` bytes to `address`, and returns how many. The rest may be overwritten. */
  async read(address: number, length: number): Promise<number> {
    if (length >>> 0 !== length) throw new RangeError(`cannot read ${length} bytes`);
    if (length === 0) return 0;
    for (;;) {
      const tail = await this.fields.tail.load();
      const count = Math.min(length, await this.waitingFrom(tail), this.capacity);
      if (count === 0) break;
      await fence(); // The bytes must be no older than the count that covers them.
      for (const run of this.runs(tail, count)) {
        await copyBytes(address + run.offset, run.address, run.length);
      }
      if (await this.consume(tail, count)) return count;
    }
    await this.reachedEmpty();
    return 0;
  }

  private async writeAlone(address: number, length: number): Promise<boolean> {
    const head = await this.fields.head.load();
    if ((await this.roomFrom(head)) < length) return false;
    for (const run of this.runs(head, length)) {
      await copyBytes(run.address, address + run.offset, run.length);
    }
    await this.fields.head.swap(head + length);
    return true;
  }

  protected override putAmongMany(value: number): Promise<boolean> {
    return this.claimAndCopy(value & LARGEST_BYTE, 1);
  }

  private async claimAndCopy(from: number, length: number): Promise<boolean> {
    const { claimed, source } = this.fields;
    for (;;) {
      const head = await this.finishClaims();
      if ((await this.roomFrom(head)) < length) return false;
      const old = await source.load();
      if (await compareAndSwap2(claimed, head, head + length, source, old, from)) break;
    }
    await this.finishClaims();
    return true;
  }

  /** Returns the head, as it was at a moment when no write was under way. */
  private async finishClaims(): Promise<number> {
    for (;;) {
      const head = await latest(this.fields.head);
      const copied = await latest(this.fields.copied);
      const claimed = await latest(this.fields.claimed);
      if (head === claimed) return head;
      if (copied === claimed) await this.fields.head.compareAndSwap(head, claimed);
      else await this.copyWord(copied, (claimed - copied) >>> 0);
    }
  }

  private async copyWord(position: number, bytesLeft: number): Promise<void> {
    const { copied } = this.fields;
    const source = await latest(this.fields.source);
    // If the copy has moved on, `source` may be a later block's, and the address below wild.
    if ((await latest(copied)) !== position) return;
    const wordBytes = Math.min(WORD_BYTES, this.capacity);
    const count = Math.min(bytesLeft, wordBytes - (position % wordBytes));
    const bytes = source <= LARGEST_BYTE ? [source] : await readBytes(source - bytesLeft, count);
    await this.storeAndAdvance(copied, position, bytes);
  }

  /** The cells from `position` on, as one run or, where they wrap around, two. */
  private runs(position: number, length: number): Run[] {
    const first = Math.min(length, this.capacity - (position % this.capacity));
    const runs = [{ address: this.cellAt(position).address, offset: 0, length: first }];
    if (first === length) return runs;
    return [...runs, { address: this.cellAt(0).address, offset: first, length: length - first }];
  }
}

interface Run {
  readonly address: number;
  /** Where it starts within the block. */
  readonly offset: number;
  readonly length: number;
}

export function byteStream(
  kind: QueueKind,
  capacity: number,
  callbacks: QueueCallbacks = {},
): Layout<ByteStream> {
  const members = { ...queueMembers(kind, u8, capacity), copied: u32, claimed: u32, source: u32 };
  const layout: Layout<StreamFields> = struct(members);
  return objectOver(layout, (fields) => new ByteStream(fields, kind, callbacks));
}
