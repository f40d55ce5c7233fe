/** The pagers' protocol, and memory pinning on top of it (Hohmuth, Section 3.3.3.4). */
import { PAGE_BYTES, pageOf, userSections } from '../../guest/index.js';
import { encodeFlexpage, SIGMA0, UNMAP_OWN_TOO } from '../../kernel/fiasco/abi.js';
import { UNMAP_WRITE_ONLY, type Flexpage } from '../../kernel/fiasco/abi.js';
import { call, type Bytes } from './ipc.js';
import { kernelCall } from './kernel.js';

/** A request's second word. The first is an address. A page fault gives 0, or 1 for a write. */
export const READ_PAGE = 0;
export const PIN_PAGE = 2;
export const UNPIN_PAGE = 3;
export const RECLAIM_PAGES = 4;

export function pageAt(address: number): Flexpage {
  return { base: pageOf(address), pages: 1 };
}

/** Takes pages back from all who got them from this task, and from all who got them from those. */
export async function unmap(
  flexpage: Flexpage,
  { ownToo = false, writeOnly = false } = {},
): Promise<void> {
  const flags = (ownToo ? UNMAP_OWN_TOO : 0) | (writeOnly ? UNMAP_WRITE_ONLY : 0);
  await kernelCall('unmap', encodeFlexpage(flexpage), flags);
}

/** Asks for a page as a fault would, but survives a refusal. Returns whether it came. */
export async function requestPage(pager: number, address: number, how: number): Promise<boolean> {
  const { pages } = await call(pager, { words: [address, how] }, { window: pageAt(address) });
  return pages > 0;
}

function pagesOf({ address, length }: Bytes): number[] {
  const count = Math.ceil((address + length - pageOf(address)) / PAGE_BYTES);
  return Array.from({ length: count }, (_, index) => pageOf(address) + index * PAGE_BYTES);
}

/** Has `pager` map these bytes and leave them mapped, so that a critical section cannot fault. */
export async function pin(bytes: Bytes, pager = SIGMA0): Promise<void> {
  for (const page of pagesOf(bytes)) {
    if (await requestPage(pager, page, PIN_PAGE)) continue;
    throw new Error(`the pager has no page to pin at 0x${page.toString(16)}`);
  }
}

export async function unpin(bytes: Bytes, pager = SIGMA0): Promise<void> {
  for (const page of pagesOf(bytes)) await requestPage(pager, page, UNPIN_PAGE);
}

/** Pins all the program's variables. */
export async function pinVariables(pager = SIGMA0): Promise<void> {
  for (const { placement } of userSections()) {
    await pin({ address: placement.base, length: placement.bytes }, pager);
  }
}

/** Has `pager` take back every page that it has given out and nobody has pinned. */
export async function reclaim(pager: number): Promise<void> {
  await call(pager, { words: [0, RECLAIM_PAGES] });
}
