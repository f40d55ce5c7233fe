/**
 * A write-ahead log. All the blocks that have changed go to the disk together or not at all, and only
 * between two requests, so after a crash the disk is as it was at the end of some request.
 */
import { struct } from '../../../guest/index.js';
import { SystemError } from '../errors.js';
import type { BufferCache } from './buffer-cache.js';
import { flush, readBlock, writeBlock } from './disk.js';
import { Block, LOG_BLOCKS, LOG_HEAD, LOG_START, LogHead, type Geometry } from './format.js';

/** More than any request changes: 5 of data, 3 of pointers, 3 of inodes, and a whole bitmap of 8. */
const BLOCKS_PER_REQUEST = 24;

export class Log extends struct({ headBlock: Block, scratch: Block }) {
  private get head(): LogHead {
    return LogHead.at(this.headBlock.address);
  }

  async makeRoomForRequest(cache: BufferCache): Promise<void> {
    if ((await cache.dirtyCount.load()) + BLOCKS_PER_REQUEST > LOG_BLOCKS) await this.commit(cache);
  }

  async commit(cache: BufferCache): Promise<void> {
    if ((await cache.dirtyCount.load()) === 0) return;
    const buffers = await cache.dirtyBuffers();
    for (const [index, { block, address }] of buffers.entries()) {
      await writeBlock(LOG_START + index, address);
      await this.head.homes.at(index).store(block);
    }
    await this.writeHead(buffers.length);
    for (const { block, address } of buffers) await writeBlock(block, address);
    await this.writeHead(0);
    await cache.markAllClean();
  }

  /** Finishes the commit that a crash cut short, if there was one. */
  async recover({ inodeStart, blocks }: Geometry): Promise<void> {
    await readBlock(LOG_HEAD, this.head.address);
    const count = await this.head.count.load();
    if (count === 0) return;
    const homes: number[] = [];
    for (const home of this.head.homes.all().slice(0, count)) homes.push(await home.load());
    if (count > LOG_BLOCKS || homes.some((home) => home < inodeStart || home >= blocks)) {
      throw new SystemError('corrupt', 'the log');
    }
    for (const [index, home] of homes.entries()) {
      await readBlock(LOG_START + index, this.scratch.address);
      await writeBlock(home, this.scratch.address);
    }
    await this.writeHead(0);
  }

  /** A disk may reorder writes, and the head must pass none in either direction. */
  private async writeHead(count: number): Promise<void> {
    await flush();
    await this.head.count.store(count);
    await writeBlock(LOG_HEAD, this.head.address);
    await flush();
  }
}
