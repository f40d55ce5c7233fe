/**
 * Packet rings (Chen, Section 2.3.3). A ring lies in an application's pages, so it reads and frees
 * packets without a system call. It lasts for as long as anybody has its first page mapped: so a
 * child inherits it with the mapping, and no crash can leak it.
 */
import { array, fence, PAGE_BYTES, struct, u32 } from '../../../guest/index.js';
import { Spinlock } from '../../sync/index.js';
import { holding, MAX_RING_PAGES, PacketRingHead, packetSpan } from '../abi.js';
import { PagedBytes, USER_TOP } from '../abi.js';
import type { AddressSpace } from '../address-space.js';
import { free, malloc } from '../malloc.js';
import { releasePage } from '../pages.js';
import { refuse } from '../refusal.js';
import { tables } from '../tables.js';

export class PacketRing extends struct({
  /** Anybody may claim some of its packets by a longer filter. */
  fallback: u32,
  pageCount: u32,
  pages: array(u32, MAX_RING_PAGES),

  lock: Spinlock,
  filled: u32,
}) {
  static async of(space: AddressSpace, addresses: readonly number[]): Promise<PacketRing> {
    const ring = await malloc(PacketRing);
    try {
      for (const [index, address] of addresses.entries()) {
        if (address % PAGE_BYTES !== 0 || address >= USER_TOP) refuse('bad-address');
        await ring.pages.at(index).store(await space.pin(address, 'write'));
        await ring.pageCount.store(index + 1);
      }
    } catch (refusal) {
      await ring.destroy();
      throw refusal;
    }
    return ring;
  }

  async frames(): Promise<number[]> {
    const frames: number[] = [];
    const count = await this.pageCount.load();
    while (frames.length < count) frames.push(await this.pages.at(frames.length).load());
    return frames;
  }

  /** The only reference left to its first page is its own. */
  async isAbandoned(): Promise<boolean> {
    return (await tables.pageOf(await this.pages.at(0).load()).references.load()) === 1;
  }

  /** Returns false if there is no room. Nothing that the application has written is believed. */
  put(packet: Uint8Array): Promise<boolean> {
    return holding(this.lock, async () => {
      const [first, ...rest] = await this.frames();
      const [head, bytes] = [PacketRingHead.at(first), new PagedBytes(rest)];
      const { capacity } = bytes;
      const filled = await this.filled.load();
      const used = (filled + capacity - ((await head.taken.load()) % capacity)) % capacity;
      if (used + packetSpan(packet.length) >= capacity) return false;

      await u32.at(bytes.addressOf(filled)).store(packet.length);
      await bytes.write(filled + u32.bytes, packet);
      const next = (filled + packetSpan(packet.length)) % capacity;
      await this.filled.store(next);
      await fence(); // The application must not see the new end before what lies up to it.
      await head.filled.store(next);
      await head.events.fetchAdd(1);
      return true;
    });
  }

  async destroy(): Promise<void> {
    for (const frame of await this.frames()) await releasePage(frame);
    await free(PacketRing, this);
  }
}
