/**
 * Chen's queue lock (Figure 2-5) breaks when its ticket wraps. Two tickets in a row then share a
 * slot, unless the number of slots is a power of two. `fixed` rounds it up to one.
 */
import { assert, cpuCount, param, program, word, words } from '../../guest/index.js';

const FIRST_TICKET = 0xffff_ffff;
const slotCount = param('fixed', false) ? 2 ** Math.ceil(Math.log2(cpuCount())) : cpuCount();

const nextTicket = word('nextTicket', FIRST_TICKET);
const slots = words('slots', slotCount);
const ready = word('ready');
const inside = word('inside');

async function acquire(): Promise<number> {
  const slot = (await nextTicket.fetchAdd(1)) % slotCount;
  await slots.at(slot).waitUntil((granted) => granted === 1);
  await slots.at(slot).store(0);
  return slot;
}

async function release(slot: number): Promise<void> {
  await slots.at((slot + 1) % slotCount).store(1);
}

export default program({
  cpus: 3,
  async main(cpu) {
    if (cpu === 0) {
      await slots.at(FIRST_TICKET % slotCount).store(1);
      await ready.swap(1);
    }
    await ready.waitUntil((value) => value === 1);

    const slot = await acquire();
    assert((await inside.fetchAdd(1)) === 0, 'two CPUs hold the lock');
    await inside.fetchAdd(-1);
    await release(slot);
  },
});
