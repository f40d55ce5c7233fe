/** What can be done to physical memory in one indivisible step, wherever that memory lies. */
import { PAGE_BYTES, WORD_BYTES } from './architecture.js';

export const WHOLE_WORD = 0xffff_ffff;

export type Operation =
  /** With `watch`, the hub will tell a CPU that has no cache when the line changes. */
  | { op: 'load'; address: number; watch: boolean }
  | { op: 'store'; address: number; value: number; mask: number }
  | { op: 'swap' | 'add' | 'store-conditional'; address: number; value: number }
  | ({ op: 'compare' } & Comparison)
  | ({ op: 'compare-two'; second: Comparison } & Comparison)
  /** From 0, it fills with zeros. */
  | { op: 'copy-page'; address: number; from: number };

interface Comparison {
  address: number;
  expected: number;
  value: number;
}

export interface WordMemory {
  read(address: number): number;
  write(address: number, value: number): void;
}

/** The bits of `value` that `mask` selects, and the rest from `old`. */
export function merge(old: number, value: number, mask: number): number {
  return ((old & ~mask) | (value & mask)) >>> 0;
}

/** The bits of its word that `bytes` bytes at `address` occupy. Memory is little-endian. */
export function partMask(address: number, bytes: number): number {
  return placePart(2 ** (8 * bytes) - 1, address);
}

export function placePart(value: number, address: number): number {
  return (value << (8 * (address % WORD_BYTES))) >>> 0;
}

export function extractPart(word: number, address: number, bytes: number): number {
  return (word & partMask(address, bytes)) >>> (8 * (address % WORD_BYTES));
}

/** Returns the old value; or, for an operation that can fail, 1 if it took effect and else 0. */
export function perform(operation: Operation, memory: WordMemory): number {
  const old = memory.read(operation.address);
  switch (operation.op) {
    case 'load':
      return old;
    case 'store':
      memory.write(operation.address, merge(old, operation.value, operation.mask));
      return old;
    case 'swap':
      memory.write(operation.address, operation.value);
      return old;
    case 'add':
      memory.write(operation.address, (old + operation.value) >>> 0);
      return old;
    case 'store-conditional':
      memory.write(operation.address, operation.value);
      return 1;
    case 'compare':
      if (old !== operation.expected) return 0;
      memory.write(operation.address, operation.value);
      return 1;
    case 'compare-two': {
      const { second } = operation;
      if (old !== operation.expected || memory.read(second.address) !== second.expected) return 0;
      memory.write(operation.address, operation.value);
      memory.write(second.address, second.value);
      return 1;
    }
    case 'copy-page':
      for (let offset = 0; offset < PAGE_BYTES; offset += WORD_BYTES) {
        const value = operation.from === 0 ? 0 : memory.read(operation.from + offset);
        memory.write(operation.address + offset, value);
      }
      return 0;
  }
}

/** The lines that an operation may write. A line is named by the address of its first byte. */
export function linesWritten(operation: Operation, lineBytes: number): number[] {
  const first = operation.address & -lineBytes;
  if (operation.op === 'load') return [];
  if (operation.op === 'copy-page') return linesOfPage(first, lineBytes);
  const second = operation.op === 'compare-two' ? operation.second.address & -lineBytes : first;
  return second === first ? [first] : [first, second];
}

/** The lines that an operation reads and does not write. */
export function linesOnlyRead(operation: Operation, lineBytes: number): number[] {
  if (operation.op === 'load') return [operation.address & -lineBytes];
  if (operation.op !== 'copy-page') return [];
  const { from, address } = operation;
  return from === 0 || from === address ? [] : linesOfPage(from, lineBytes);
}

function linesOfPage(page: number, lineBytes: number): number[] {
  return Array.from({ length: PAGE_BYTES / lineBytes }, (_, index) => page + index * lineBytes);
}
