/** A file's contents and permissions (Vahalia, Sections 8.2 and 9.2). */
import { BLOCK_BYTES, copyBytes, fillBytes, type Word } from '../../../guest/index.js';
import { SystemError } from '../errors.js';
import { FILE_KINDS } from '../files/protocol.js';
import { SUPERUSER } from '../procd/table.js';
import { POINTER_DEPTHS, PointerBlock, POINTERS_PER_BLOCK, type DiskInode } from './format.js';
import type { Use, Volume } from './volume.js';

const SPANS = POINTER_DEPTHS.map((depth) => POINTERS_PER_BLOCK ** depth);
export const MAX_FILE_BYTES = SPANS.reduce((sum, span) => sum + span) * BLOCK_BYTES;

/** Effective ids. */
export interface Identity {
  readonly user: number;
  readonly group: number;
}

export class Inode {
  constructor(
    readonly volume: Volume,
    readonly number: number,
  ) {}

  fields(use: Use = 'read'): Promise<DiskInode> {
    return this.volume.inode(this.number, use);
  }

  async kind(): Promise<(typeof FILE_KINDS)[number]> {
    return FILE_KINDS[await (await this.fields()).kind.load()];
  }

  async size(): Promise<number> {
    const size = await (await this.fields()).size.load();
    if (size > MAX_FILE_BYTES) throw new SystemError('corrupt', `a size of ${size}`);
    return size;
  }

  async initialize(kind: 'file' | 'directory', mode: number, owner: Identity): Promise<void> {
    const fields = await this.fields('modify');
    await fields.kind.store(FILE_KINDS.indexOf(kind));
    await fields.mode.store(mode);
    await fields.user.store(owner.user);
    await fields.group.store(owner.group);
    await fields.named.store(1);
  }

  /** Only one third of the mode counts: the first that applies to the caller. */
  async demand(rights: number, caller: Identity): Promise<void> {
    if (caller.user === SUPERUSER) return;
    const { mode, user, group } = await this.fields();
    const isOwner = (await user.load()) === caller.user;
    const shift = isOwner ? 6 : (await group.load()) === caller.group ? 3 : 0;
    if ((((await mode.load()) >> shift) & rights) !== rights) {
      throw new SystemError('denied', 'mode');
    }
  }

  /** Copies to `address` as many of `length` bytes as there are, and returns how many. */
  async read(offset: number, address: number, length: number): Promise<number> {
    length = Math.max(0, Math.min(length, (await this.size()) - offset));
    for (const [done, bytes] of piecesOf(offset, length)) {
      const source = await this.addressOf(offset + done, 'read');
      await (source
        ? copyBytes(address + done, source, bytes)
        : fillBytes(address + done, 0, bytes));
    }
    return length;
  }

  /** If the disk fills up, the file keeps what fitted. */
  async write(offset: number, address: number, length: number): Promise<void> {
    if (offset + length > MAX_FILE_BYTES) {
      throw new SystemError('disk-full', 'the file is too large');
    }
    for (const [done, bytes] of piecesOf(offset, length)) {
      await copyBytes(await this.addressOf(offset + done, 'modify'), address + done, bytes);
      await this.growTo(offset + done + bytes);
    }
  }

  async growTo(size: number): Promise<void> {
    if (size > (await this.size())) await (await this.fields('modify')).size.store(size);
  }

  /** Where a byte of the file is in the cache. A hole is 0, unless it is to be modified. */
  async addressOf(offset: number, use: Use): Promise<number> {
    const { cache } = this.volume;
    const [top, ...below] = pathTo(Math.floor(offset / BLOCK_BYTES));
    let block = await this.step(use, async (use) => (await this.fields(use)).pointers.at(top));
    for (const index of below) {
      const above = block;
      block &&= await this.step(use, async (use) =>
        PointerBlock.at(await cache[use](above)).at(index),
      );
    }
    return block && (await cache[use](block)) + (offset % BLOCK_BYTES);
  }

  async truncate(): Promise<void> {
    for (const [index, depth] of POINTER_DEPTHS.entries()) {
      await this.freeTree(
        await this.volume.follow((await this.fields()).pointers.at(index)),
        depth,
      );
      await (await this.fields('modify')).pointers.at(index).store(0);
    }
    await (await this.fields('modify')).size.store(0);
  }

  async destroy(): Promise<void> {
    await this.truncate();
    await this.volume.freeInode(this.number);
  }

  /** Follows one pointer, and first gives it a block if there is something to modify. */
  private async step(use: Use, pointer: (use: Use) => Promise<Word>): Promise<number> {
    const existing = await this.volume.follow(await pointer('read'));
    if (existing !== 0 || use === 'read') return existing;
    const block = await this.volume.allocateBlock();
    await (await pointer('modify')).store(block);
    return block;
  }

  private async freeTree(block: number, depth: number): Promise<void> {
    if (block === 0) return;
    const children: number[] = [];
    const pointers = depth > 0 ? PointerBlock.at(await this.volume.cache.read(block)).all() : [];
    for (const pointer of pointers) children.push(await this.volume.follow(pointer));
    for (const child of children) await this.freeTree(child, depth - 1);
    await this.volume.freeBlock(block);
  }
}

/** Which of the inode's pointers leads to a file's nth block, and then which in each pointer block. */
function pathTo(nth: number): number[] {
  let top = 0;
  while (nth >= SPANS[top]) nth -= SPANS[top++];
  const digits = [Math.floor(nth / POINTERS_PER_BLOCK), nth % POINTERS_PER_BLOCK];
  return [top, ...digits.slice(digits.length - POINTER_DEPTHS[top])];
}

/** Cuts a range of a file where its blocks end. */
function piecesOf(offset: number, length: number): [done: number, bytes: number][] {
  const pieces: [number, number][] = [];
  for (let done = 0, bytes; done < length; done += bytes) {
    bytes = Math.min(length - done, BLOCK_BYTES - ((offset + done) % BLOCK_BYTES));
    pieces.push([done, bytes]);
  }
  return pieces;
}
