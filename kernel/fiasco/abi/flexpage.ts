/** A flexpage is a run of 2ⁿ pages that starts on a multiple of its size. It fits in a word. */
import { PAGE_BYTES, pageOf } from '../../../guest/index.js';

export interface Flexpage {
  readonly base: number;
  readonly pages: number;
  readonly writable?: boolean;
  /** The sender's own mappings move to the receiver. */
  readonly grant?: boolean;
}

const MAX_ORDER = 20;
export const WHOLE_SPACE: Flexpage = { base: 0, pages: 2 ** MAX_ORDER };

const GRANT = 0x1;
const WRITABLE = 0x2;
const VALID = 0x4;
const ORDER_SHIFT = 3;

export function bytesOf({ pages }: Flexpage): number {
  return pages * PAGE_BYTES;
}

export function covers(flexpage: Flexpage, address: number): boolean {
  return address >= flexpage.base && address < flexpage.base + bytesOf(flexpage);
}

function isWellFormed(flexpage: Flexpage): boolean {
  const order = Math.log2(flexpage.pages);
  const sized = Number.isInteger(order) && order >= 0 && order <= MAX_ORDER;
  return sized && flexpage.base % bytesOf(flexpage) === 0;
}

export function encodeFlexpage(flexpage: Flexpage): number {
  if (!isWellFormed(flexpage)) {
    throw new RangeError('a flexpage is a power of two of pages, and starts on a multiple of that');
  }
  const { base, pages, writable, grant } = flexpage;
  const rights = (writable ? WRITABLE : 0) | (grant ? GRANT : 0);
  return base + ((Math.log2(pages) << ORDER_SHIFT) | VALID | rights);
}

/** Returns nothing for 0, or for any other word that is no flexpage. */
export function decodeFlexpage(word: number): Flexpage | undefined {
  const flexpage = {
    base: pageOf(word),
    pages: 2 ** ((word % PAGE_BYTES) >>> ORDER_SHIFT),
    writable: (word & WRITABLE) !== 0,
    grant: (word & GRANT) !== 0,
  };
  return word & VALID && isWellFormed(flexpage) ? flexpage : undefined;
}
