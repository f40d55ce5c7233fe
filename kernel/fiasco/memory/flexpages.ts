/** Map, grant and unmap: all that L4 knows of memory management (Hohmuth, Section 4.1.1). */
import { PAGE_PRESENT, PAGE_WRITABLE, pageOf, VIRTUAL_BASE } from '../../../guest/index.js';
import { holding } from '../../sync/index.js';
import { bytesOf, UNMAP_OWN_TOO, UNMAP_WRITE_ONLY, type Flexpage } from '../abi.js';
import { treeOf, type MappingTree } from './mapping-tree.js';
import type { Mapping, Space } from './space.js';

interface Place {
  readonly space: Space;
  readonly page: number;
}

export interface Offer {
  readonly flexpage: Flexpage;
  /** Says where the smaller of the flexpage and the receiver's window lies within the larger. */
  readonly hotSpot: number;
}

/** Returns how many pages `to` got. It is refused, with some mapped, once `to` has no more room. */
export async function transfer(
  from: Space,
  { flexpage, hotSpot }: Offer,
  to: Space,
  window: Flexpage,
): Promise<number> {
  const smaller = flexpage.pages < window.pages ? flexpage : window;
  const spot = hotSpot - (hotSpot % bytesOf(smaller));
  const source = { base: flexpage.base + (spot % bytesOf(flexpage)), pages: smaller.pages };
  const shift = window.base + (spot % bytesOf(window)) - source.base;
  let mapped = 0;
  for (const page of await from.pagesIn(source)) {
    if (page + shift < VIRTUAL_BASE) continue;
    if (await mapPage({ space: from, page }, { space: to, page: page + shift }, flexpage)) mapped++;
  }
  return mapped;
}

async function mapPage(from: Place, to: Place, { writable, grant }: Flexpage): Promise<boolean> {
  // A grant keeps its rights, or the mappings below it could have more than it has.
  const withheld = writable || grant ? 0 : PAGE_WRITABLE;
  const offered = (await from.space.entryAt(from.page)) & ~withheld;
  if (offered === 0) return false;
  if (from.space.address === to.space.address && from.page === to.page) return true;

  const present = await to.space.entryAt(to.page);
  // Two threads that fault on one page must not cost each other the page, or its descendants.
  if (!grant && (present | PAGE_WRITABLE) === (offered | PAGE_WRITABLE) && present >= offered) {
    return true;
  }
  await unmapPage(to, UNMAP_OWN_TOO);

  const mapped = await withMapping(from, async (tree, parent, entry) => {
    const child = await to.space.add(to.page, entry & ~withheld);
    if (!child) return false;
    if (grant && parent) await tree.replace(parent, child);
    else await tree.addChild(parent, child);
    return true;
  });
  return mapped ?? false;
}

/** Takes pages back from every space that got them, however indirectly, from this one. */
export async function unmap(space: Space, range: Flexpage, flags: number): Promise<void> {
  for (const page of await space.pagesIn(range)) await unmapPage({ space, page }, flags);
}

async function unmapPage(place: Place, flags: number): Promise<void> {
  const rights = flags & UNMAP_WRITE_ONLY ? PAGE_WRITABLE : PAGE_PRESENT;
  // The TLBs are flushed inside the tree's lock too, or a second unmap could find nothing left to do
  // and return while the page was still in use.
  await withMapping(place, async (tree, own) => {
    for (const mapping of await tree.descendantsOf(own)) await tree.revoke(mapping, rights);
    if (own && flags & UNMAP_OWN_TOO) await tree.revoke(own, rights);
  });
}

/** Runs `body` with the tree locked, if the page is mapped. Sigma0's own mapping is `undefined`. */
async function withMapping<T>(
  { space, page }: Place,
  body: (tree: MappingTree, mapping: Mapping | undefined, entry: number) => Promise<T>,
): Promise<T | undefined> {
  const seen = await space.entryAt(page);
  if (seen === 0) return undefined;
  const tree = treeOf(seen);
  return holding(tree.lock, async () => {
    const entry = await space.entryAt(page);
    if (pageOf(entry) !== pageOf(seen)) return undefined; // It went while this waited for the lock.
    return body(tree, await tree.find(space, page), entry);
  });
}
