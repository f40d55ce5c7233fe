import { PAGE_FLAGS, PAGE_SHIFT, PAGE_TABLE_ENTRIES, WORD_BYTES } from './architecture.js';

export function frameOf(entry: number): number {
  return (entry & ~PAGE_FLAGS) >>> 0;
}

export function directoryEntryAddress(directory: number, address: number): number {
  return directory + Math.floor((address >>> PAGE_SHIFT) / PAGE_TABLE_ENTRIES) * WORD_BYTES;
}

export function tableEntryAddress(directoryEntry: number, address: number): number {
  return frameOf(directoryEntry) + ((address >>> PAGE_SHIFT) % PAGE_TABLE_ENTRIES) * WORD_BYTES;
}
