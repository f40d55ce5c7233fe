/** The disk's free blocks and inodes, through the cache. */
import { BLOCK_BYTES, u32, type Word } from '../../../guest/index.js';
import { SystemError } from '../errors.js';
import type { BufferCache } from './buffer-cache.js';
import { DiskInode, INODES_PER_BLOCK, ROOT_INODE, type Geometry } from './format.js';

const BITS_PER_WORD = 32;
const ALL_USED = 0xffff_ffff;

export type Use = 'read' | 'modify';

export class Volume {
  constructor(
    readonly geometry: Geometry,
    readonly cache: BufferCache,
    /** No word of the bitmap before this one has a free block, nor any inode before that one. */
    private readonly firstFree: { readonly word: Word; readonly inode: Word },
  ) {}

  get dataBlocks(): number {
    return this.geometry.blocks - this.geometry.dataStart;
  }

  /** A block of zeros. */
  async allocateBlock(): Promise<number> {
    for (let index = await this.firstFree.word.load(); index < this.bitmapWords; index++) {
      const bits = await (await this.bitmapWord(index, 'read')).load();
      if (bits === ALL_USED) continue;
      const lowestFree = ~bits & (bits + 1);
      const bit = index * BITS_PER_WORD + (31 - Math.clz32(lowestFree));
      if (bit >= this.dataBlocks) break;
      await (await this.bitmapWord(index, 'modify')).store(bits | lowestFree);
      await this.firstFree.word.store(index);
      await this.cache.clear(this.geometry.dataStart + bit);
      return this.geometry.dataStart + bit;
    }
    throw new SystemError('disk-full', 'no block is free');
  }

  async freeBlock(block: number): Promise<void> {
    const bit = block - this.geometry.dataStart;
    const index = Math.floor(bit / BITS_PER_WORD);
    const word = await this.bitmapWord(index, 'modify');
    await word.store((await word.load()) & ~(1 << (bit % BITS_PER_WORD)));
    if (index < (await this.firstFree.word.load())) await this.firstFree.word.store(index);
  }

  async freeBlocks(): Promise<number> {
    let free = this.dataBlocks;
    for (let index = 0; index < this.bitmapWords; index++) {
      const bits = await (await this.bitmapWord(index, 'read')).load();
      free -= bits.toString(2).replaceAll('0', '').length;
    }
    return free;
  }

  /** The disk may have been damaged, so every number on it is checked before it is followed. */
  async follow(pointer: Word): Promise<number> {
    const block = await pointer.load();
    if (block === 0 || (block >= this.geometry.dataStart && block < this.geometry.blocks)) {
      return block;
    }
    throw new SystemError('corrupt', `a pointer to block ${block}`);
  }

  async inode(number: number, use: Use): Promise<DiskInode> {
    if (number < ROOT_INODE || number >= this.geometry.inodes) {
      throw new SystemError('corrupt', `inode ${number}`);
    }
    const block = this.geometry.inodeStart + Math.floor(number / INODES_PER_BLOCK);
    return DiskInode.at(
      (await this.cache[use](block)) + (number % INODES_PER_BLOCK) * DiskInode.bytes,
    );
  }

  /** It stays free until it is given a kind. */
  async findFreeInode(): Promise<number> {
    const first = Math.max(ROOT_INODE, await this.firstFree.inode.load());
    for (let number = first; number < this.geometry.inodes; number++) {
      if (await (await this.inode(number, 'read')).kind.load()) continue;
      await this.firstFree.inode.store(number);
      return number;
    }
    throw new SystemError('disk-full', 'no inode is free');
  }

  async freeInode(number: number): Promise<void> {
    await (await this.inode(number, 'modify')).kind.store(0);
    if (number < (await this.firstFree.inode.load())) await this.firstFree.inode.store(number);
  }

  private get bitmapWords(): number {
    return Math.ceil(this.dataBlocks / BITS_PER_WORD);
  }

  private async bitmapWord(index: number, use: Use): Promise<Word> {
    const offset = index * u32.bytes;
    const block = this.geometry.bitmapStart + Math.floor(offset / BLOCK_BYTES);
    return u32.at((await this.cache[use](block)) + (offset % BLOCK_BYTES));
  }
}
