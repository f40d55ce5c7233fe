import { directoryIndex, pageOf, pageTable, tableIndex } from '../../guest/index.js';
import { PAGE_BYTES, PAGE_PRESENT, PAGE_USER, PAGE_WRITABLE } from '../../guest/index.js';
import { VIRTUAL_BASE, type Word } from '../../guest/index.js';

/** A directory entry that leaves every decision to the table below it. */
export const TABLE_FLAGS = PAGE_PRESENT | PAGE_WRITABLE | PAGE_USER;

export type Access = 'read' | 'write';

/** The bytes from `address` to the end of its page. */
export function leftInPage(address: number): number {
  return PAGE_BYTES - (address % PAGE_BYTES);
}

/**
 * Two-level page tables, walked as the MMU walks them but through physical addresses, so they need
 * not be the running ones. Locking, and flushing the TLBs, are the caller's.
 */
export class PageDirectory {
  constructor(readonly address: number) {}

  /** The directory's entry for the table that covers `virtual`. */
  slotFor(virtual: number): Word {
    return pageTable.at(this.address).at(directoryIndex(virtual));
  }

  /** The entry that maps `virtual`, if its table exists. */
  async entryFor(virtual: number): Promise<Word | undefined> {
    const slot = await this.slotFor(virtual).load();
    return slot & PAGE_PRESENT ? entryIn(slot, virtual) : undefined;
  }

  /** As `entryFor`, but fills a gap with `newTable`'s zeroed frame, if it has one to give. */
  async ensureEntryFor(
    virtual: number,
    newTable: () => Promise<number | undefined>,
  ): Promise<Word | undefined> {
    const entry = await this.entryFor(virtual);
    if (entry) return entry;
    const table = await newTable();
    if (table === undefined) return undefined;
    await this.slotFor(virtual).store(table | TABLE_FLAGS);
    return entryIn(table, virtual);
  }

  /** The physical address that user code would reach, unless it would fault. */
  async translate(virtual: number, access: Access): Promise<number | undefined> {
    if (virtual < VIRTUAL_BASE || virtual >>> 0 !== virtual) return undefined;
    const needed = PAGE_PRESENT | PAGE_USER | (access === 'write' ? PAGE_WRITABLE : 0);
    const slot = await this.slotFor(virtual).load();
    if ((slot & needed) !== needed) return undefined;
    const entry = await entryIn(slot, virtual).load();
    return (entry & needed) === needed ? pageOf(entry) + (virtual % PAGE_BYTES) : undefined;
  }
}

function entryIn(table: number, virtual: number): Word {
  return pageTable.at(pageOf(table)).at(tableIndex(virtual));
}
