/** The disk driver. A block is a page, and moves in one bus operation. */
import { aligned, array, copyPage, PAGE_BYTES, u8, zeroPage } from '../../../guest/index.js';
import { DISK_BLOCKS } from '../limits.js';
import { Pool } from '../pool.js';

const blockLayout = aligned(array(u8, PAGE_BYTES), PAGE_BYTES);
const disk = new Pool('disk', blockLayout, DISK_BLOCKS, 'disk full');

/** Blocks are numbered from 1, so that 0 can mean none. */
const addressOf = (block: number): number => disk.entries.at(block - 1).address;

/** A block of zeros. */
export async function allocateBlock(): Promise<number> {
  const entry = await disk.allocate();
  await zeroPage(entry.address);
  return disk.entries.indexOf(entry) + 1;
}

export function freeBlock(block: number): Promise<void> {
  return disk.free(disk.entries.at(block - 1));
}

export function readBlock(block: number, frame: number): Promise<void> {
  return copyPage(frame, addressOf(block));
}

export function writeBlock(block: number, frame: number): Promise<void> {
  return copyPage(addressOf(block), frame);
}
