import { PAGE_BYTES, VIRTUAL_BASE } from 'smplab/guest';
import { USER_TOP } from '../abi.js';
import type { Env } from '../env.js';
import { refuse } from '../refusal.js';
import type { Mapper } from '../shootdown.js';

/** The kernel is not preemptive, so one call must not take long. */
const MAX_PAGES = 64;

/** Unmaps a range of the caller's own pages. */
export async function pageUnmap(
  mapper: Mapper,
  caller: Env,
  address: number,
  pages: number,
): Promise<void> {
  if (pages > MAX_PAGES) refuse('invalid');
  const isInside = address >= VIRTUAL_BASE && address + pages * PAGE_BYTES <= USER_TOP;
  if (!isInside || address % PAGE_BYTES !== 0) refuse('bad-address');
  await mapper.unmap(await caller.space(), address, pages);
}
