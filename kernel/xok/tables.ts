/** The kernel's public tables, and their read-only mapping in every address space. */
import { aligned, assert, cpuCount, cpuId, PAGE_BYTES, PAGE_PRESENT } from '../../guest/index.js';
import { PAGE_TABLE_ENTRIES, PAGE_USER, pageTable, variable, words } from '../../guest/index.js';
import type { PageDirectory } from '../common/index.js';
import { KernelTables, TABLES_BASE, type CpuInfo } from './abi.js';
import { below } from './refusal.js';

// Whole pages, so that mapping them shows nothing else.
const layout = aligned(KernelTables, PAGE_BYTES);
export const tables = variable('tables', layout);

export const READ_ONLY = PAGE_PRESENT | PAGE_USER;

const PAGES = layout.bytes / PAGE_BYTES;
/** The page tables that map `tables`. All address spaces share them. */
export const sharedTables = words('sharedTables', Math.ceil(PAGES / PAGE_TABLE_ENTRIES));

export function thisCpu(): CpuInfo {
  return tables.cpus.at(cpuId());
}

/** The CPU that an application named. */
export function cpuNumbered(cpu: number): CpuInfo {
  return tables.cpus.at(below(cpuCount(), cpu));
}

/** Starts with the next CPU up, so that work spreads out from here. */
export function otherCpus(): number[] {
  return Array.from({ length: cpuCount() - 1 }, (_, step) => (cpuId() + 1 + step) % cpuCount());
}

export async function buildSharedTables(): Promise<void> {
  let page = 0;
  for (const slot of sharedTables.all()) {
    const table = await tables.frames.allocateZeroed();
    assert(table, 'the exokernel needs more memory to boot');
    await slot.store(table);
    for (let entry = 0; entry < PAGE_TABLE_ENTRIES && page < PAGES; entry++, page++) {
      const frame = tables.address + page * PAGE_BYTES;
      await pageTable
        .at(table)
        .at(entry)
        .store(frame | READ_ONLY);
    }
  }
}

export async function exposeTablesIn(directory: PageDirectory): Promise<void> {
  for (const [index, slot] of sharedTables.all().entries()) {
    const address = TABLES_BASE + index * PAGE_TABLE_ENTRIES * PAGE_BYTES;
    await directory.slotFor(address).store((await slot.load()) | READ_ONLY);
  }
}
