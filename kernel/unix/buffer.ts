import { pointer, struct, u32, type MemoryArray, type Word } from '../../guest/index.js';
import { Link } from '../common/index.js';
import { Transfer } from './disk.js';
import { SimpleLock } from './simple-lock.js';
import { Thread } from './thread.js';

/** A disk block in memory. Its owner has it for as long as it likes, and may sleep meanwhile. */
export class BlockBuffer extends struct({
  lock: SimpleLock,
  // Under the lock. A buffer is on the free list just when it has no owner.
  owner: pointer(() => Thread),
  wanted: u32,

  // Under the free list's lock.
  freeLink: Link,

  // Changed by the owner, under its chain's lock, as is the block's number.
  hashed: u32,
  chainLink: Link,

  // The owner's.
  valid: u32,
  dirty: u32,
  transfer: Transfer,
}) {
  get block(): Word {
    return this.transfer.block;
  }

  get data(): MemoryArray<Word> {
    return this.transfer.data;
  }
}
