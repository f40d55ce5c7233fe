/**
 * What lies on the disk, in this order: the superblock, the log's head, the log, the inodes, the
 * bitmap and the data. All zeros after the superblock is an empty file system.
 */
import { aligned, array, BLOCK_BYTES, struct, u16, u32, u8 } from '../../../guest/index.js';
import { MAX_NAME_BYTES } from '../files/protocol.js';

/** "VOSF". */
export const MAGIC = 0x4653_4f56;
export const VERSION = 1;

export const SUPERBLOCK = 0;
export const LOG_HEAD = 1;
export const LOG_START = 2;
export const LOG_BLOCKS = 48;

export const ROOT_INODE = 1;
const BLOCKS_PER_INODE = 8;

export const Block = aligned(array(u8, BLOCK_BYTES), BLOCK_BYTES);

export class Superblock extends struct({ magic: u32, version: u32, blocks: u32 }) {}

/** A transaction has happened once this is written with its count. */
export class LogHead extends struct({ count: u32, homes: array(u32, LOG_BLOCKS) }) {}

/** How many levels of pointer blocks lie below each of an inode's pointers. */
export const POINTER_DEPTHS = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2];
export const POINTERS_PER_BLOCK = BLOCK_BYTES / u32.bytes;
export const PointerBlock = array(u32, POINTERS_PER_BLOCK);

export class DiskInode extends struct({
  /** An index into `FILE_KINDS`. */
  kind: u16,
  mode: u16,
  user: u16,
  group: u16,
  /** 0 for a file that was removed while it was open. */
  named: u32,
  size: u32,
  /** 0 is a hole. */
  pointers: array(u32, POINTER_DEPTHS.length),
}) {}

/** A directory is a file of these. One is free while its inode is 0. */
export class DirectoryEntry extends struct({
  inode: u16,
  nameBytes: u16,
  name: array(u8, MAX_NAME_BYTES),
}) {}

export const INODES_PER_BLOCK = BLOCK_BYTES / DiskInode.bytes;
const BITS_PER_BLOCK = BLOCK_BYTES * 8;

export interface Geometry {
  readonly blocks: number;
  readonly inodes: number;
  readonly inodeStart: number;
  readonly bitmapStart: number;
  /** The block that the bitmap's first bit stands for. */
  readonly dataStart: number;
}

export function geometryOf(blocks: number): Geometry {
  const inodeStart = LOG_START + LOG_BLOCKS;
  const inodeBlocks = Math.ceil(blocks / BLOCKS_PER_INODE / INODES_PER_BLOCK);
  const bitmapStart = inodeStart + inodeBlocks;
  const dataStart = bitmapStart + Math.ceil(blocks / BITS_PER_BLOCK);
  return { blocks, inodes: inodeBlocks * INODES_PER_BLOCK, inodeStart, bitmapStart, dataStart };
}
