import { accessOf } from '../../../cpu-node/access-of.js';
import type { Instruction } from '../../../cpu-node/context.js';
import type { Core } from '../../../cpu-node/core.js';
import { VIRTUAL_BASE, WORD_BYTES } from '../../../machine/architecture.js';
import type { Block } from '../../../machine/heap-blocks.js';
import type { LinkedProgram } from '../../../machine/link.js';
import type { Symbols } from '../../../machine/symbols.js';
import type { HeapNote } from '../../../machine/thread-instructions.js';
import { TRAITS } from '../instruction-traits.js';
import { strayOf } from './bounds.js';
import type { Happening } from './events.js';
import { scalarsIn, wordsCovering } from './plain-data.js';

/** The race detector keeps each word of such a store, so a large block is followed only this far. */
const MAX_MALLOC_STORE_BYTES = 1024;

/** Whether the address lies in no section of variables. */
export function isOnHeap(address: number, { sections, symbols }: LinkedProgram): boolean {
  if (address >= VIRTUAL_BASE) return symbols.variableAt(address) === undefined;
  const { physical, bytes } = sections[sections.length - 1];
  return !(address >= sections[0].base && address < physical + bytes);
}

function addressesOf({ name, args }: Instruction, { symbols }: LinkedProgram): number[] {
  if (!symbols.heap.allocates || !TRAITS[name].access) return [];
  return (name === 'compareAndSwap2' ? [args[0], args[3]] : [args[0]]) as number[];
}

/** Where the symbols must know the block, if there is one, for an instruction to be judged. */
export function heapAddressesOf(instruction: Instruction, program: LinkedProgram): number[] {
  const addresses = addressesOf(instruction, program);
  const base = accessOf(instruction)?.base;
  if (base !== undefined) addresses.push(base);
  return addresses.filter((address) => isOnHeap(address, program));
}

/** An access is judged before it is made, since a wild one may fault. */
export function heapUsesOf(instruction: Instruction, { program }: Core): Happening[] {
  const { symbols } = program;
  const access = accessOf(instruction);
  const writes = access?.op !== 'load';
  const reads = access?.op !== 'store' && !access?.copies;
  const bytes = access?.bytes ?? WORD_BYTES;
  return addressesOf(instruction, program).flatMap((address): Happening[] => {
    const problem = symbols.heap.isC && strayOf(address, access, symbols);
    if (problem) return [{ kind: 'stray', problem }];
    const isWild = symbols.heap.isC && !symbols.variableAt(address);
    if (!isOnHeap(address, program) && !isWild) return [];
    const start = symbols.blocks.at(address)?.address;
    return [{ kind: 'use', address, start, name: symbols.nameOf(address), bytes, reads, writes }];
  });
}

function storesTo(
  { address, bytes }: Pick<Block, 'address' | 'bytes'>,
  symbols: Symbols,
): Happening[] {
  return wordsCovering(address, bytes).map((each) => {
    return { kind: 'write', ...each, name: symbols.nameOf(each.word) };
  });
}

export function heapEventsOf(note: HeapNote, { program, configuration }: Core): Happening[] {
  const { symbols } = program;
  if (note.kind === 'leak-check') return [note];
  const { address } = note;
  const block = symbols.blocks.at(address);
  if (note.kind === 'allocate') {
    // In C even an atomic access must be ordered after the allocation, which so counts as a store.
    const isStore = note.contents !== undefined && !note.reusable && !note.local;
    const bytes =
      note.contents === 'zeros' ? note.bytes : Math.min(note.bytes, MAX_MALLOC_STORE_BYTES);
    const stores = isStore ? storesTo({ address, bytes }, symbols) : [];
    return [{ kind: 'allocate', block: block!, isUnset: note.contents === 'unset' }, ...stores];
  }
  const events: Happening[] = [{ ...note, name: symbols.nameOf(address) }];
  if (block?.address !== address) return events;
  // C11 has no time, so an atomic access too comes before the free only if something orders the two.
  const racesWithAtomics = symbols.heap.isC || configuration.memoryModel === 'c11';
  if (racesWithAtomics && !block.reusable) {
    const ends = symbols.heap.isC ? block : undefined;
    return [...events, ...storesTo(block, symbols).map((store) => ({ ...store, ends }))];
  }
  // To the race detector a free is a store, since the memory may be given out again.
  for (const scalar of scalarsIn(symbols, address, block.bytes)) {
    if (!scalar.plain) continue;
    const offset = scalar.address % WORD_BYTES;
    const bytes = ((1 << Math.min(scalar.bytes, WORD_BYTES)) - 1) << offset;
    const name = symbols.nameOf(scalar.address);
    events.push({ kind: 'write', word: scalar.address - offset, bytes, name });
  }
  return events;
}
