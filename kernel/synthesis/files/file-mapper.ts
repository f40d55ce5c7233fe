import { array, struct, u32 } from '../../../guest/index.js';
import { FILE_BLOCKS } from '../limits.js';
import { latest } from '../objects/support.js';
import { allocateBlock, freeBlock, readBlock, writeBlock } from './ram-disk.js';

/** Turns a file's pages into the disk's blocks (Massalin and Pu, Section 6.2). */
export class FileMapper extends struct({ blocks: array(u32, FILE_BLOCKS) }) {
  /** Gives a page its block now, so that a full disk is the writer's news and not a later flush's. */
  async reserve(page: number): Promise<void> {
    const entry = this.blocks.at(page);
    if (await latest(entry)) return;
    const block = await allocateBlock();
    if (!(await entry.compareAndSwap(0, block))) await freeBlock(block);
  }

  /** The page must have been reserved, as for `pageOut`. */
  async pageIn(page: number, frame: number): Promise<void> {
    await readBlock(await latest(this.blocks.at(page)), frame);
  }

  async pageOut(page: number, frame: number): Promise<void> {
    await writeBlock(await latest(this.blocks.at(page)), frame);
  }

  async freeAll(): Promise<void> {
    for (const entry of this.blocks.all()) {
      if (await entry.load()) await freeBlock(await entry.swap(0));
    }
  }
}
