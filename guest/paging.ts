/** Physical memory and the MMU. The instructions here are for kernel mode only. */
import { PAGE_BYTES, PAGE_SHIFT, PAGE_TABLE_ENTRIES } from '../machine/architecture.js';
import { aligned, array, u32 } from './layout.js';
import { machine } from './machine.js';

/** The layout of a page directory, and of each table that it points to. */
export const pageTable = aligned(array(u32, PAGE_TABLE_ENTRIES), PAGE_BYTES);

export function directoryIndex(address: number): number {
  return Math.floor((address >>> PAGE_SHIFT) / PAGE_TABLE_ENTRIES);
}

export function tableIndex(address: number): number {
  return (address >>> PAGE_SHIFT) % PAGE_TABLE_ENTRIES;
}

/** The page that an address lies in, or the frame that a table's entry names. */
export function pageOf(addressOrEntry: number): number {
  return (addressOrEntry >>> PAGE_SHIFT) * PAGE_BYTES;
}

/** Whether a kernel-mode access threw this because its virtual address is not mapped for it. */
export function isPageFault(error: unknown): error is Error & { address: number; write: boolean } {
  return error instanceof Error && error.name === 'PageFault';
}

export function memoryBytes(): number {
  return machine.memoryBytes();
}

export function lineBytes(): number {
  return machine.lineBytes();
}

/** The first physical page that no section occupies. Not for module-level code. */
export function freeMemoryStart(): number {
  return machine.freeMemoryStart();
}

/** Switches this CPU's address space and empties its TLB. 0 turns paging off. */
export function setPageDirectory(physical: number): Promise<void> {
  return machine.setPageDirectory(physical);
}

/** Drops one page from this CPU's TLB. Every other CPU keeps its copy. */
export function invalidatePage(address: number): Promise<void> {
  return machine.invalidatePage(address);
}

/** Copies a physical page in one bus operation, which is a full fence. */
export function copyPage(to: number, from: number): Promise<void> {
  return machine.copyPage(to, from);
}

export function zeroPage(physical: number): Promise<void> {
  return machine.copyPage(physical, 0);
}

/** Makes a result's `memory` show the user sections as this address space has them at the end. */
export function showAddressSpace(pageDirectory: number): Promise<void> {
  return machine.showAddressSpace(pageDirectory);
}
