/**
 * An environment can use what its capabilities dominate, and nothing else.
 *
 * The first environment hands a tenant the name 1.2, and guards pages with names above, below and
 * beside that one.
 */
import { assert, cpuCount, createCode, PAGE_BYTES, PAGE_PRESENT } from '../../guest/index.js';
import { PAGE_WRITABLE, print, u32 } from '../../guest/index.js';
import { kernelSection } from '../../guest/index.js';
import { thisThread } from '../../libos/vos/state.js';
import { ANY, expectError, kernelTables, launch, ROOT, SELF, SPARE_PAGE } from './bare.js';
import { threadId, xok, xokProgram } from './bare.js';

// Capability slots.
const OWN = 1;
const FORGED = 2;
const EMPTY = 3;

const SECRET = 0x5ec2e7;

type Frames = Record<'parent' | 'child' | 'sibling' | 'published', number>;

function map(frame: number, flags: number, k = OWN): Promise<number> {
  return xok.pageMap(OWN, SELF, SPARE_PAGE, frame | PAGE_PRESENT | flags, k);
}

async function tryPages({ parent, child, sibling, published }: Frames): Promise<void> {
  await map(child, PAGE_WRITABLE);
  await u32.at(SPARE_PAGE).store(1);
  await map(published, 0);
  assert((await u32.at(SPARE_PAGE).load()) === SECRET, 'a published page shows the wrong data');
  await expectError('denied', 'writing a published page', () => map(published, PAGE_WRITABLE));
  await expectError('denied', "mapping the parent's page", () => map(parent, 0));
  await expectError('denied', "mapping a sibling's page", () => map(sibling, 0));
  await expectError('denied', 'mapping kernel memory', () =>
    map(kernelSection.placement.physical, 0),
  );
  await expectError('denied', 'using an empty slot', () => map(child, 0, EMPTY));
  await expectError('bad-address', 'sharing more rights than it has', () =>
    xok.pageShare(OWN, SELF, SPARE_PAGE + PAGE_BYTES, PAGE_WRITABLE, SPARE_PAGE),
  );
}

async function tryForging({ child }: Frames): Promise<void> {
  await xok.capForge(OWN, FORGED, 0);
  await map(child, 0, FORGED);
  await expectError('denied', 'writing by a read-only name', () =>
    map(child, PAGE_WRITABLE, FORGED),
  );
  await expectError('denied', 'strengthening a name', () => xok.capForge(FORGED, FORGED, 1));
  await xok.capForge(OWN, FORGED, 1, 4);
  await expectError('denied', 'using 1.2.4 for 1.2.3', () => map(child, 0, FORGED));
  await xok.capDrop(FORGED);
  await expectError('denied', 'using a dropped name', () => xok.envAlloc(FORGED));
}

async function tryOn(landlord: number): Promise<void> {
  const attempts: Record<string, () => Promise<number>> = {
    'freeing its parent': () => xok.envFree(OWN, landlord),
    'cloning its parent': () => xok.envClone(OWN, landlord),
    'suspending its parent': () => xok.envSuspend(OWN, landlord, 1),
    'interrupting its parent': () => xok.ipi(OWN, ANY, landlord),
    "replacing its parent's capability": () => xok.capGrant(OWN, landlord, OWN, ROOT),
    "unmapping its parent's page": () => xok.pageMap(OWN, landlord, SPARE_PAGE, 0, OWN),
    "taking its parent's quantum": () => xok.quantumSet(OWN, 0, 0, SELF),
    'turning the power off': () => xok.powerOff(OWN),
  };
  for (const [attempt, body] of Object.entries(attempts)) {
    await expectError('denied', attempt, body);
  }
}

/** A write to the kernel's tables comes back as a page fault, and this handler is the way out. */
async function onPageFault(address: number): Promise<void> {
  assert(address === kernelTables.envDeaths.address, 'the tenant faulted where it should not');
  await print('The tenant was refused everything outside 1.2.');
  await xok.envFree(OWN, SELF);
}

async function tenant(landlord: number, frames: Frames): Promise<void> {
  await tryPages(frames);
  await tryForging(frames);
  await tryOn(landlord);
  await thisThread.uarea.upcalls.pageFault.store(await createCode(onPageFault));
  await kernelTables.envDeaths.store(0);
  assert(false, "an application wrote to the kernel's tables");
}

/** Makes a page that `writer` guards, and that `reader` may read. */
async function guardedPage(index: number, writer: number[], reader = writer): Promise<number> {
  const address = SPARE_PAGE + index * PAGE_BYTES;
  await xok.capForge(ROOT, OWN, 1, ...writer);
  await xok.capForge(ROOT, FORGED, 1, ...reader);
  const frame = await xok.pageAlloc(ROOT, SELF, address, PAGE_WRITABLE, OWN, FORGED, 0);
  await u32.at(address).store(SECRET);
  return frame;
}

export default xokProgram(async () => {
  const frames = {
    parent: await guardedPage(0, [1]),
    child: await guardedPage(1, [1, 2, 3]),
    sibling: await guardedPage(2, [1, 5]),
    published: await guardedPage(3, [1], [1, 2]),
  };
  await xok.capForge(ROOT, OWN, 1, 1, 2);
  const env = await xok.envAlloc(OWN);
  await xok.capGrant(ROOT, env, OWN, OWN);
  const landlord = await threadId();
  await (await launch(env, cpuCount() - 1, () => tenant(landlord, frames))).join();

  const words: number[] = [];
  for (let index = 0; index < 4; index++) {
    words.push(await u32.at(SPARE_PAGE + index * PAGE_BYTES).load());
  }
  assert(words.join() === [SECRET, 1, SECRET, SECRET].join(), 'the wrong pages were written');
});
