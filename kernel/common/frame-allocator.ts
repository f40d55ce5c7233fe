import { freeMemoryStart, memoryBytes, PAGE_BYTES, struct, u32 } from '../../guest/index.js';
import { WORD_BYTES, zeroPage, type Word } from '../../guest/index.js';
import { holding, QueueLock } from '../sync/index.js';

/**
 * Hands out the physical pages that no section occupies. It is ready when filled with zeros: frames
 * come from a rising mark until some are given back, so booting touches none of them.
 */
export class FrameAllocator extends struct({
  /** Short list operations that may be contended get a queue lock (Chen, Section 5.1.1). */
  lock: QueueLock,
  /** The frame freed last, which links to the one before. */
  recycled: u32,
  everUsed: u32,
  inUse: u32,
}) {
  get capacity(): number {
    return (memoryBytes() - freeMemoryStart()) / PAGE_BYTES;
  }

  async freeCount(): Promise<number> {
    return this.capacity - (await this.inUse.load());
  }

  /** A frame's address, or nothing if memory is full. It still holds its last user's data. */
  allocate(): Promise<number | undefined> {
    return this.exclusively(async () => {
      const inUse = await this.inUse.load();
      if (inUse === this.capacity) return undefined;
      await this.inUse.store(inUse + 1);

      const frame = await this.recycled.load();
      if (frame === 0) return freeMemoryStart() + (await this.everUsed.fetchAdd(1)) * PAGE_BYTES;
      await this.recycled.store(await linkIn(frame).load());
      return frame;
    });
  }

  async allocateZeroed(): Promise<number | undefined> {
    const frame = await this.allocate();
    if (frame !== undefined) await zeroPage(frame);
    return frame;
  }

  free(frame: number): Promise<void> {
    return this.exclusively(async () => {
      await linkIn(frame).store(await this.recycled.load());
      await this.recycled.store(frame);
      await this.inUse.store((await this.inUse.load()) - 1);
    });
  }

  /** A kernel that has a better lock for this can use it instead. */
  protected exclusively<T>(body: () => Promise<T>): Promise<T> {
    return holding(this.lock, body);
  }
}

function linkIn(frame: number): Word {
  return u32.at(frame + PAGE_BYTES - WORD_BYTES);
}
