/** Sigma0 has all user memory, as if it had mappings for it (Hohmuth, Section 4.1.1). */
import { freeMemoryStart, memoryBytes, pageOf, userSections } from '../../../guest/index.js';

/** Where Sigma0 sees its free pages, which begin as zeros. */
export const FREE_PAGES = 0x8000_0000;

/** The kernel keeps the lower half of free memory. The rest is Sigma0's. */
export function firstUserFrame(): number {
  return pageOf((freeMemoryStart() + memoryBytes()) / 2);
}

/** The frame that Sigma0 has at `page`: one of the program's variables, or a free one. */
export function sigma0FrameAt(page: number): number | undefined {
  if (page >= FREE_PAGES) {
    const frame = firstUserFrame() + page - FREE_PAGES;
    return frame < memoryBytes() ? frame : undefined;
  }
  const section = userSections()
    .map(({ placement }) => placement)
    .find(({ base, bytes }) => page >= base && page < base + bytes);
  return section && section.physical + page - section.base;
}
