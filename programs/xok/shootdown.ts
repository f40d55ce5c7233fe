/**
 * A page that is unmapped on one CPU is not freed until every TLB has let go of it.
 *
 * A thread on each other CPU writes to the page as soon as the kernel's table says that it is free.
 * That must fault. With `--param broken=1` the page is freed before the flush, and it does not.
 */
import { assert, createCode, PAGE_WRITABLE, param, print, u32, word } from '../../guest/index.js';
import type { AddressSpace } from '../../kernel/xok/address-space.js';
import { releasePage } from '../../kernel/xok/pages.js';
import { Mapper } from '../../kernel/xok/shootdown.js';
import { thisThread } from '../../libos/vos/state.js';
import { furtherCpus, joinAll, kernelTables, needTwoCpus, ROOT, SELF, SPARE_PAGE } from './bare.js';
import { startThread, xok, xokProgram, type Thread } from './bare.js';

needTwoCpus();

const rounds = param('rounds', 6);

class HastyMapper extends Mapper {
  protected override async retire(
    space: AddressSpace,
    address: number,
    frame: number,
  ): Promise<void> {
    await releasePage(frame);
    await this.shootDown(space, address);
  }
}

const page = u32.at(SPARE_PAGE);
const faults = word('faults');

async function onPageFault(): Promise<void> {
  await faults.fetchAdd(1);
  await xok.envFree(ROOT, SELF);
}

async function useUntilFreed(frame: number): Promise<void> {
  await thisThread.uarea.upcalls.pageFault.store(await createCode(onPageFault));
  await page.fetchAdd(1);
  await kernelTables.pageOf(frame).references.waitUntil((references) => references === 0);
  await page.store(1);
  assert(false, 'a thread wrote to a free page, through a stale TLB entry');
}

export default xokProgram(
  async () => {
    for (let round = 0; round < rounds; round++) {
      const frame = await xok.pageAlloc(ROOT, SELF, SPARE_PAGE, PAGE_WRITABLE, ROOT, ROOT, 0);
      const users: Thread[] = [];
      for (const cpu of furtherCpus()) {
        users.push(await startThread(cpu, () => useUntilFreed(frame)));
      }
      await page.waitUntil((touched) => touched === users.length);
      await xok.pageMap(ROOT, SELF, SPARE_PAGE, 0, ROOT);
      await joinAll(users);
    }
    const expected = rounds * furtherCpus().length;
    assert((await faults.load()) === expected, 'a thread ended without its page fault');
    await print(`All ${expected} writes to a freed page faulted.`);
  },
  param('broken', false) ? { Mapper: HastyMapper } : {},
);
