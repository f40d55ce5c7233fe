// On the whole kernel, a process gives back pages that its threads on the other CPUs are using.
import { assert, createCode, PAGE_BYTES, PAGE_WRITABLE, print, u32 } from 'smplab/guest';
import { thisThread } from '../libos/vos/state.js';
import { furtherCpus, joinAll, kernelTables, ROOT, SELF } from '../programs/xok/bare.js';
import { SPARE_PAGE, startThread, xok, xokProgram, type Thread } from '../programs/xok/bare.js';

const page = u32.at(SPARE_PAGE);

async function useUntilFreed(frame: number): Promise<void> {
  const endThread = await createCode(() => xok.envFree(ROOT, SELF));
  await thisThread.uarea.upcalls.pageFault.store(endThread);
  await page.fetchAdd(1);
  await kernelTables.pageOf(frame).references.waitUntil((references) => references === 0);
  await page.store(1);
  assert(false, 'a thread wrote to a free page, through a stale TLB entry');
}

async function takePageFromThreads(unmap: () => Promise<unknown>): Promise<void> {
  const frame = await xok.pageAlloc(ROOT, SELF, SPARE_PAGE, PAGE_WRITABLE, ROOT, ROOT, 0);
  const users: Thread[] = [];
  for (const cpu of furtherCpus()) users.push(await startThread(cpu, () => useUntilFreed(frame)));
  await page.waitUntil((touched) => touched === users.length);
  await unmap();
  await joinAll(users);
}

export default xokProgram(async () => {
  await takePageFromThreads(() => xok.pageUnmap(SPARE_PAGE - PAGE_BYTES, 2));
  await takePageFromThreads(() => xok.pageMap(ROOT, SELF, SPARE_PAGE, 0, ROOT));
  await print('Every write to a freed page faulted.');
});
