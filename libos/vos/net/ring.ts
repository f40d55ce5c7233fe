/** The library's end of a packet ring. Others may write its pages, so nothing in them is believed. */
import { fence, FRAME_BYTES, u32, writeBytes } from '../../../guest/index.js';
import { NOT_WITHIN, PacketRingHead, packetSpan, PagedBytes } from '../../../kernel/xok/abi.js';
import { inLibrary } from '../critical.js';
import { thisThread } from '../state.js';
import { changed, type Term } from '../waiting.js';
import { xok } from '../xok.js';
import type { Match } from './ip.js';

export class Ring {
  readonly head: PacketRingHead;
  private readonly bytes: PagedBytes;

  constructor(private readonly pages: readonly number[]) {
    this.head = PacketRingHead.at(pages[0]);
    this.bytes = new PagedBytes(pages.slice(1));
  }

  /** Has the kernel put here what passes `filter`. */
  claim(filter: readonly Match[], within = NOT_WITHIN): Promise<void> {
    return inLibrary(async () => {
      const { address } = thisThread.frame;
      await writeBytes(address, new Uint8Array(Uint32Array.from(filter.flat()).buffer));
      await xok.filterInsert(address, filter.length, within, ...this.pages);
    });
  }

  /** Comes true with the next packet or `announce`. Take it before looking at what it is about. */
  async news(): Promise<Term> {
    const term = changed(this.head.events, await this.head.events.load());
    await fence();
    return term;
  }

  async announce(): Promise<void> {
    await this.head.events.fetchAdd(1);
    await xok.rouse();
  }

  async isEmpty(): Promise<boolean> {
    return (await this.head.taken.load()) === (await this.head.filled.load());
  }

  /** The oldest frame, which stays where it is. If the ring makes no sense, it is emptied. */
  async peek(): Promise<Uint8Array | undefined> {
    const [taken, filled] = [await this.head.taken.load(), await this.head.filled.load()];
    if (taken === filled) return undefined;
    await fence(); // The frame must be no older than `filled`.
    const { bytes } = this;
    const length = taken % u32.bytes === 0 ? await u32.at(bytes.addressOf(taken)).load() : 0;
    const used = (filled + bytes.capacity - taken) % bytes.capacity;
    const isFrame = length >= FRAME_BYTES.least && length <= FRAME_BYTES.most;
    if (isFrame && packetSpan(length) <= used) return bytes.read(taken + u32.bytes, length);
    await this.head.taken.store(filled);
    return undefined;
  }

  /** Frees the frame that `peek` gave. */
  async free(frame: Uint8Array): Promise<void> {
    const next = (await this.head.taken.load()) + packetSpan(frame.length);
    await this.head.taken.swap(next % this.bytes.capacity);
  }

  /** All that has come so far, and never more than the ring holds, however fast more comes. */
  async takeAll(): Promise<Uint8Array[]> {
    const frames: Uint8Array[] = [];
    for (let room = this.bytes.capacity; room > 0;) {
      const frame = await this.peek();
      if (!frame) break;
      await this.free(frame);
      frames.push(frame);
      room -= packetSpan(frame.length);
    }
    return frames;
  }
}
