/** The blocks of a heap, as variables that come into being during a run. */
import { KERNEL_SECTION } from './instruction-set.js';
import type { Image } from './runtime/contract.js';
import type { Variable } from './symbols.js';
import type { HeapNote } from './thread-instructions.js';

export interface Block extends Variable {
  readonly reusable: boolean;
  readonly sized?: boolean;
  readonly local?: boolean;
}

/** What a program may do with the heap, which must be known before it runs. */
export interface HeapUsage {
  readonly allocates: boolean;
  readonly holdsPlainData: boolean;
  /** Each access then says itself whether it is plain, and must stay inside its variable or block. */
  readonly isC: boolean;
}

/** A function cannot be called without being named, so this errs only towards watching too much. */
export function heapUsageOf({ sources }: Image): HeapUsage {
  const isC = sources.some(({ origin }) => origin === 'libc');
  if (isC) return { allocates: true, holdsPlainData: true, isC };
  const callers = sources.filter(({ origin }) => !['threads', 'guest', 'machine'].includes(origin));
  const names = (pattern: RegExp): boolean => callers.some(({ text }) => pattern.test(text));
  const hasHeap = sources.some(({ origin }) => origin === 'threads');
  const allocates = hasHeap && names(/\b(allocate|free)(Block)?\b/);
  return { allocates, holdsPlainData: allocates && names(/\bplain\b/), isC };
}

/** For each address, the latest block that has been there, freed or not. */
export class HeapBlocks {
  /** In order of address. */
  private blocks: Block[] = [];
  private readonly countsByType = new Map<string, number>();

  /** For the start of another execution of the same program. */
  clear(): void {
    this.blocks = [];
    this.countsByType.clear();
  }

  /** The block counts as a variable that `file` declares. */
  add(note: Extract<HeapNote, { kind: 'allocate' }>, file: string): void {
    const { type, address, bytes, shape, reusable, sized, local } = note;
    const name = local ? type : this.nextName(type);
    const traits = { reusable, ...(sized && { sized }), ...(local && { local }) };
    this.put({ name, file, section: KERNEL_SECTION, address, bytes, shape, ...traits });
  }

  /** Takes the place of every block that it overlaps, and returns those. */
  put(block: Block): Block[] {
    const first = this.firstEndingAfter(block.address);
    let end = first;
    while (end < this.blocks.length && this.blocks[end].address < block.address + block.bytes)
      end++;
    return this.blocks.splice(first, end - first, block);
  }

  forget(address: number): void {
    if (this.at(address)) this.blocks.splice(this.firstEndingAfter(address), 1);
  }

  at(address: number): Block | undefined {
    const block = this.blocks.at(this.firstEndingAfter(address));
    return block && block.address <= address ? block : undefined;
  }

  private nextName(type: string): string {
    const count = (this.countsByType.get(type) ?? 0) + 1;
    this.countsByType.set(type, count);
    return `${type}#${count}`;
  }

  private firstEndingAfter(address: number): number {
    let low = 0;
    let high = this.blocks.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const block = this.blocks[middle];
      if (block.address + block.bytes <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
