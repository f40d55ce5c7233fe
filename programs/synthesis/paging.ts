/**
 * Synthesis's threads fault the same pages in at once, share them between quaspaces, unmap them from
 * under each other, and run out of them.
 */
import { assert, cpuCount, fence, PAGE_BYTES, PAGE_TABLE_ENTRIES } from '../../guest/index.js';
import { param, print, tableIndex, u32, word, type Word } from '../../guest/index.js';
import { synthesis } from '../../kernel/synthesis/index.js';
import * as os from '../../libos/synthesis/index.js';
import { faultOf, inParallel } from './support.js';

/** Not on the TLB entries of the program's own words, which would evict a stale translation. */
const HERE = 0x8001_0000;
const ELSEWHERE = 0x9000_0000;
/** From `HERE` on, this many share one page table. */
const PAGES_IN_TABLE = PAGE_TABLE_ENTRIES - tableIndex(HERE);

const pages = param('pages', 6);
const arrivals = word('arrivals');
const reads = word('reads');
const unmapped = word('unmapped');
const freeAtStart = word('freeAtStart');

const firstWord = (base: number, page: number): Word => u32.at(base + page * PAGE_BYTES);

async function faultTogether(segment: number): Promise<void> {
  const before = await os.freePages();
  await os.map(segment, HERE, 'write');
  assert((await os.freePages()) === before, 'mapping took memory before any was touched');
  await inParallel(cpuCount(), async () => {
    await arrivals.fetchAdd(1);
    while ((await arrivals.load()) < cpuCount()) await os.yieldCpu();
    for (let page = 0; page < pages; page++) await firstWord(HERE, page).fetchAdd(1);
  });
  for (let page = 0; page < pages; page++) {
    assert((await firstWord(HERE, page).load()) === cpuCount(), 'two threads saw different frames');
  }
  const taken = before - (await os.freePages());
  assert(taken === pages + 1, 'a thread that lost a race kept its frame');
  await print(
    `${cpuCount()} threads touched ${pages} pages at once: ${taken} frames, with the table.`,
  );
}

async function lookFromOutside(segment: number): Promise<void> {
  const stranger = async (): Promise<void> => {
    assert((await faultOf(() => firstWord(HERE, 0).load())) === 'bad address');
    await os.map(segment, ELSEWHERE, 'read');
    assert((await firstWord(ELSEWHERE, 0).load()) === cpuCount(), 'the segment was not shared');
    assert((await faultOf(() => firstWord(ELSEWHERE, 0).store(0))) === 'read-only');
  };
  await os.join(await os.spawn(stranger, { quaspace: 'empty' }));
  await print('Another quaspace saw the segment only where it mapped it, and could not write it.');
}

async function unmapUnderAReader(): Promise<void> {
  const reader = await os.spawn(async () => {
    for (;;) {
      const wasUnmapped = await unmapped.load();
      await fence();
      if (await faultOf(() => firstWord(HERE, 0).load())) return;
      assert(!wasUnmapped, 'a TLB still held a page that was unmapped');
      await reads.fetchAdd(1);
    }
  });
  while ((await reads.load()) === 0) await os.yieldCpu();
  await os.unmap(HERE);
  await unmapped.swap(1);
  await os.join(reader);
  await print('Once unmap had returned, a thread that was reading the segment could not.');
}

async function runOut(): Promise<void> {
  const segment = await os.openSegment(PAGES_IN_TABLE);
  await os.map(segment, HERE, 'write');
  await os.close(segment);
  let touched = 0;
  let fault: string | undefined;
  while (touched < PAGES_IN_TABLE && !fault) {
    const first = firstWord(HERE, touched);
    fault = await faultOf(async () => assert((await first.swap(1)) === 0, 'a page was not zeroed'));
    if (!fault) touched++;
  }
  await os.unmap(HERE);
  await print(`After ${touched} pages: ${fault ?? 'the end of the segment'}.`);
}

export default synthesis({
  cpus: 4,
  async main() {
    await freeAtStart.swap(0); // Builds the table that covers this program's own words.
    await freeAtStart.store(await os.freePages());
    const segment = await os.openSegment(pages);
    await faultTogether(segment);
    await lookFromOutside(segment);
    await os.close(segment);
    await unmapUnderAReader();
    await runOut();
  },
  async finish(lost) {
    assert(lost.length === 0, 'a thread died with its CPU');
    const kept = (await freeAtStart.load()) - (await os.freePages());
    assert(kept === 1, `${kept} frames are still in use, where one page table should be`);
    await print('Every frame came back.');
  },
});
