/** Times the exokernel's basic operations (Chen, Table 5.2). */
import { createCode, cycleCount, PAGE_BYTES, PAGE_PRESENT } from '../../guest/index.js';
import { PAGE_WRITABLE, u32, word } from '../../guest/index.js';
import { thisThread } from '../../libos/vos/state.js';
import { ROOT, SELF, SPARE_PAGE, xok, xokProgram } from '../xok/bare.js';
import { cyclesOf, report } from './measure.js';
import { cyclesToTransfer } from './xok-transfer.js';

const TIMES = 20;
const PAGES = 128;

const faults = word('faults');
const firstFault = word('firstFault');

function allocatePage(address: number): Promise<number> {
  return xok.pageAlloc(ROOT, SELF, address, PAGE_WRITABLE, ROOT, ROOT, 0);
}

/** It mends nothing until the end, so from one call to the next is a fault, an upcall and a return. */
async function onPageFault(address: number): Promise<number> {
  const count = await faults.fetchAdd(1);
  if (count === 1) await firstFault.store(await cycleCount());
  if (count === 1 + TIMES) {
    await report('page fault', ((await cycleCount()) - (await firstFault.load())) / TIMES);
    await allocatePage(address);
  }
  return 0;
}

async function cyclesToClone(): Promise<number> {
  await xok.envFree(ROOT, await xok.envClone(ROOT));
  let total = 0;
  for (let time = 0; time < TIMES; time++) {
    const start = await cycleCount();
    const env = await xok.envClone(ROOT);
    total += (await cycleCount()) - start;
    await xok.envFree(ROOT, env);
  }
  return total / TIMES;
}

async function cyclesToMapPages(): Promise<number> {
  const frames: number[] = [];
  let address = SPARE_PAGE;
  while (frames.length < PAGES) frames.push(await allocatePage((address += PAGE_BYTES)));
  const start = await cycleCount();
  for (const frame of frames) {
    await xok.pageMap(ROOT, SELF, (address += PAGE_BYTES), frame | PAGE_PRESENT, ROOT);
  }
  return (await cycleCount()) - start;
}

async function createAndDestroy(): Promise<void> {
  await xok.envFree(ROOT, await xok.envAlloc(ROOT));
}

export default xokProgram(async () => {
  await report('null', await cyclesOf(xok.null));
  await thisThread.uarea.upcalls.pageFault.store(await createCode(onPageFault));
  await u32.at(SPARE_PAGE).load();
  await report('transfer', await cyclesToTransfer());
  await report('create and destroy', await cyclesOf(createAndDestroy, TIMES));
  await report('clone', await cyclesToClone());
  await report('map', await cyclesToMapPages());
});
