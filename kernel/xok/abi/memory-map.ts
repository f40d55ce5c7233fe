/** Every address space. An application manages what lies from `VIRTUAL_BASE` to `USER_TOP`. */
import { PAGE_BYTES, u32, type Word } from '../../../guest/index.js';

export const USER_TOP = 0xf000_0000;
/** `KernelTables`, read-only. The offset keeps them out of the sections' slots in the TLB. */
export const TABLES_BASE = USER_TOP + 0x1_0000;
/** The space's own page tables, read-only: its directory doubles as the table for these 4 MiB. */
export const PAGE_TABLES_BASE = 0xff80_0000;
/** The running environment's Uarea. Threads of one space see different pages here. */
export const UAREA_BASE = 0xffff_e000;

/** The application's view of the entry that maps `address`, if that entry's table exists. */
export function visibleEntryFor(address: number): Word {
  return u32.at(PAGE_TABLES_BASE + Math.floor(address / PAGE_BYTES) * u32.bytes);
}
