import { PAGE_FLAGS, PAGE_PRESENT } from '../machine/architecture.js';
import { KERNEL_SECTION } from '../machine/instruction-set.js';
import type { LinkedProgram } from '../machine/link.js';
import type { WordMemory } from '../machine/operations.js';
import { directoryEntryAddress, frameOf, tableEntryAddress } from '../machine/page-tables.js';
import type { MemoryValue } from '../machine/result.js';
import { sectionOf } from '../machine/sections.js';
import { LIBRARYS_OWN, readValue } from '../machine/symbols.js';

/**
 * Where a variable's word lies. User sections are found through `pageDirectory`, and where that maps
 * nothing, at their initial contents.
 */
export function physicalOf(
  address: number,
  { sections }: LinkedProgram,
  memory: Pick<WordMemory, 'read'>,
  pageDirectory: number,
): number {
  const section = sectionOf(address);
  if (section !== KERNEL_SECTION && pageDirectory !== 0) {
    const table = memory.read(directoryEntryAddress(pageDirectory, address));
    const entry = table & PAGE_PRESENT ? memory.read(tableEntryAddress(table, address)) : 0;
    if (entry & PAGE_PRESENT) return frameOf(entry) + (address & PAGE_FLAGS);
  }
  return sections[section].physical + address - sections[section].base;
}

/** The program's variables by name: the kernel section's, or a hosted program's own. */
export function readNamedMemory(
  program: LinkedProgram,
  memory: Pick<WordMemory, 'read'>,
  pageDirectory: number,
): Record<string, MemoryValue> {
  const { symbols, definition } = program;
  const readWord = (address: number): number =>
    memory.read(physicalOf(address, program, memory, pageDirectory));
  return Object.fromEntries(
    symbols.variables
      .filter(({ section }) => (section !== KERNEL_SECTION) === (definition.hosted === true))
      .filter(({ name, readOnly }) => !name.startsWith(LIBRARYS_OWN) && !readOnly)
      .map(({ name, shape, address }) => [name, readValue(shape, address, readWord)]),
  );
}
