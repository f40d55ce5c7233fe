/**
 * Physical pages (Chen, Section 2.3.2). Each has its own lock, guards and reference count, and the
 * free list has one lock.
 */
import { copyPage, freeMemoryStart, memoryBytes, PAGE_BYTES } from '../../guest/index.js';
import { userSections } from '../../guest/index.js';
import { dominates, holding, type Capability } from './abi.js';
import { refuse } from './refusal.js';
import { tables } from './tables.js';

interface PageGuards {
  readonly writer: Capability;
  readonly reader: Capability;
}

/** A zeroed frame for the kernel's own use. It has no references, so nobody can map it. */
export async function allocateFrame(): Promise<number> {
  return (await tables.frames.allocateZeroed()) ?? refuse('out-of-pages');
}

/** A page with one reference, and a copy of `source` or else zeros. */
export async function allocatePage(guards: PageGuards | undefined, source = 0): Promise<number> {
  const frame = (await tables.frames.allocate()) ?? refuse('out-of-pages');
  await copyPage(frame, source);
  const page = tables.pageOf(frame);
  await holding(page.lock, async () => {
    await page.references.store(1);
    await (guards ? page.writer.store(guards.writer) : page.writer.clear());
    await (guards ? page.reader.store(guards.reader) : page.reader.clear());
  });
  return frame;
}

/** The program as it was linked. Anyone may read these pages, and they are never freed. */
function isImage(frame: number): boolean {
  return userSections().some(
    ({ placement }) => frame >= placement.physical && frame < placement.physical + placement.bytes,
  );
}

/** Takes a reference to any frame that an application names, if `held` entitles it to. */
export async function claimPage(frame: number, held: Capability, write: boolean): Promise<void> {
  if (frame % PAGE_BYTES !== 0 || frame >= memoryBytes()) refuse('invalid');
  if (isImage(frame) && !write) return;
  const page = tables.pageOf(frame);
  await holding(page.lock, async () => {
    const references = await page.references.load();
    const allowed = dominates(held, await page.writer.load())
      ? held.writable || !write
      : dominates(held, await page.reader.load()) && !write;
    if (references === 0 || !allowed) refuse('denied');
    await page.references.store(references + 1);
  });
}

/** The caller must keep an existing reference from being dropped meanwhile. */
export async function retainPage(frame: number): Promise<void> {
  await addReferences(frame, 1);
}

/** No TLB may still reach the page through the reference that is dropped. */
export async function releasePage(frame: number): Promise<void> {
  if ((await addReferences(frame, -1)) === 0) await tables.frames.free(frame);
}

async function addReferences(frame: number, change: number): Promise<number | undefined> {
  if (frame < freeMemoryStart()) return undefined;
  const page = tables.pageOf(frame);
  return holding(page.lock, async () => {
    const references = (await page.references.load()) + change;
    await page.references.store(references);
    return references;
  });
}
