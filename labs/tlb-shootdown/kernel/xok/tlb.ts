/** Changing mappings. This version looks after one TLB only: that of the CPU which it runs on. */
import { invalidatePage, PAGE_BYTES, PAGE_PRESENT, pageOf } from 'smplab/guest';
import type { AddressSpace } from './address-space.js';
import type { Messages } from './messages.js';
import { releasePage } from './pages.js';

/** Runs on a CPU that was sent a `FLUSH_TLB` message. It gets the message's argument. */
export async function answerFlush(argument: number): Promise<void> {
  throw new Error(`answerFlush(${argument}) is not written yet`);
}

/** Changes mappings. Its callers hold no lock, and have interrupts disabled. */
export class Mapper {
  constructor(private readonly messages: Messages) {}

  /** A present `entry` brings a reference to its page, which is dropped if it cannot be mapped. */
  async map(space: AddressSpace, address: number, entry: number): Promise<void> {
    let old: number;
    try {
      old = await space.swapEntry(address, entry);
    } catch (refusal) {
      if (entry & PAGE_PRESENT) await releasePage(pageOf(entry));
      throw refusal;
    }
    if (old & PAGE_PRESENT) await this.retire(space, address, pageOf(old));
  }

  /** Unmaps `pages` pages, from `address` up. Some of them may not be mapped. */
  async unmap(space: AddressSpace, address: number, pages: number): Promise<void> {
    for (let page = 0; page < pages; page++) await this.map(space, address + page * PAGE_BYTES, 0);
  }

  /** Lets go of the frame that was mapped at `address`. */
  protected async retire(space: AddressSpace, address: number, frame: number): Promise<void> {
    await releasePage(frame);
    await this.shootDown(space, address);
  }

  /** When this returns, no TLB may hold an old entry for these pages of `space`. */
  protected async shootDown(space: AddressSpace, address: number, pages = 1): Promise<void> {
    for (let page = 0; page < pages; page++) await invalidatePage(address + page * PAGE_BYTES);
  }
}
