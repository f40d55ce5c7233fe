/** The kernel's public tables, and their read-only mapping in every address space. */
import { aligned, cpuCount, cpuId, directoryIndex, PAGE_BYTES } from '../../guest/index.js';
import { PAGE_PRESENT, PAGE_USER, pageTable, tableIndex } from '../../guest/index.js';
import { variable, words } from '../../guest/index.js';
import type { PageDirectory } from '../common/index.js';
import { KernelTables, TABLES_BASE, type CpuInfo } from './abi.js';
import { below, refuse } from './refusal.js';

// Whole pages, so that mapping them shows nothing else.
const layout = aligned(KernelTables, PAGE_BYTES);
export const tables = variable('tables', layout);

export const READ_ONLY = PAGE_PRESENT | PAGE_USER;

const FIRST_TABLE = directoryIndex(TABLES_BASE);
const LAST_TABLE = directoryIndex(TABLES_BASE + layout.bytes - 1);
/** The page tables that map `tables`. All address spaces share them. */
export const sharedTables = words('sharedTables', LAST_TABLE - FIRST_TABLE + 1);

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
  for (const slot of sharedTables.all()) {
    await slot.store((await tables.frames.allocateZeroed()) ?? refuse('out-of-pages'));
  }
  for (let offset = 0; offset < layout.bytes; offset += PAGE_BYTES) {
    const virtual = TABLES_BASE + offset;
    const table = await sharedTables.at(directoryIndex(virtual) - FIRST_TABLE).load();
    const entry = pageTable.at(table).at(tableIndex(virtual));
    await entry.store((tables.address + offset) | READ_ONLY);
  }
}

export async function exposeTablesIn(directory: PageDirectory): Promise<void> {
  for (const [index, table] of sharedTables.all().entries()) {
    const slot = pageTable.at(directory.address).at(FIRST_TABLE + index);
    await slot.store((await table.load()) | READ_ONLY);
  }
}
