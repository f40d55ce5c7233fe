/**
 * The blocks that were used last. One that has changed stays here until the log takes it, so the
 * cache is larger than the log, and always has a clean buffer to reuse.
 *
 * Use an address soon: it is good only until a dozen other blocks have been asked for.
 */
import { array, BLOCK_BYTES, fillBytes, struct, u32, u8 } from '../../../guest/index.js';
import { readBlock } from './disk.js';
import { Block, LOG_BLOCKS } from './format.js';

const BUFFERS = LOG_BLOCKS + 16;
const HINTS = 256;

/** It is empty while `block` is 0, since the superblock is never cached. */
class Header extends struct({ block: u32, dirty: u32, lastUse: u32 }) {}

interface DirtyBuffer {
  readonly block: number;
  readonly address: number;
}

export class BufferCache extends struct({
  data: array(Block, BUFFERS),
  headers: array(Header, BUFFERS),
  /** Where a block was last found, by its low bits. */
  hints: array(u8, HINTS),
  uses: u32,
  dirtyCount: u32,
}) {
  async read(block: number): Promise<number> {
    return this.addressOf(await this.bufferFor(block, true));
  }

  /** For a block that is about to change. */
  async modify(block: number): Promise<number> {
    return this.markDirty(await this.bufferFor(block, true));
  }

  /** For a block whose old contents do not matter. */
  async clear(block: number): Promise<void> {
    await fillBytes(await this.markDirty(await this.bufferFor(block, false)), 0, BLOCK_BYTES);
  }

  async dirtyBuffers(): Promise<DirtyBuffer[]> {
    const found: DirtyBuffer[] = [];
    for (const header of this.headers.all()) {
      if (!(await header.dirty.load())) continue;
      found.push({ block: await header.block.load(), address: this.addressOf(header) });
    }
    return found;
  }

  async markAllClean(): Promise<void> {
    for (const { dirty } of this.headers.all()) await dirty.store(0);
    await this.dirtyCount.store(0);
  }

  private addressOf(header: Header): number {
    return this.data.at(this.headers.indexOf(header)).address;
  }

  private async markDirty(header: Header): Promise<number> {
    if (!(await header.dirty.swap(1))) await this.dirtyCount.fetchAdd(1);
    return this.addressOf(header);
  }

  private async bufferFor(block: number, needsContents: boolean): Promise<Header> {
    const hint = this.hints.at(block % HINTS);
    let header = this.headers.at(await hint.load());
    if ((await header.block.load()) !== block) {
      header = (await this.find(block)) ?? (await this.reuseFor(block, needsContents));
      await hint.store(this.headers.indexOf(header));
    }
    await header.lastUse.store((await this.uses.fetchAdd(1)) + 1);
    return header;
  }

  private async find(block: number): Promise<Header | undefined> {
    for (const header of this.headers.all()) {
      if ((await header.block.load()) === block) return header;
    }
    return undefined;
  }

  private async reuseFor(block: number, needsContents: boolean): Promise<Header> {
    const now = await this.uses.load();
    let oldest = { header: this.headers.at(0), age: -1 };
    for (const header of this.headers.all()) {
      const age = (now - (await header.lastUse.load())) >>> 0;
      if (age > oldest.age && !(await header.dirty.load())) oldest = { header, age };
    }
    if (needsContents) await readBlock(block, this.addressOf(oldest.header));
    await oldest.header.block.store(block);
    return oldest.header;
  }
}
