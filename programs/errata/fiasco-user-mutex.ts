/**
 * Hohmuth's user-mode lock (Figure 3.2) can sleep on an owner that has left. If the owner unlocks
 * between a caller's failed swap and its next read, the caller sleeps on nobody, for ever. `fixed`
 * tries again when there is no owner.
 */
import { compareAndSwap2, cpuCount, param, program, word, words } from '../../guest/index.js';

const NOBODY = 0;

const fixed = param('fixed', false);
const owner = word('owner');
const waiting = word('waiting');
/** The kernel's part: wake-ups for the threads that sleep on each thread. */
const wakeups = words('wakeups', cpuCount() + 1);

async function sleepOn(thread: number): Promise<void> {
  for (;;) {
    const sent = await wakeups.at(thread).waitUntil((count) => count > 0);
    if (await wakeups.at(thread).compareAndSwap(sent, sent - 1)) return;
  }
}

async function lock(self: number): Promise<void> {
  while (!(await compareAndSwap2(owner, NOBODY, self, waiting, 0, 0))) {
    const holder = await owner.load();
    const count = await waiting.load();
    if (fixed && holder === NOBODY) continue;
    if (await compareAndSwap2(owner, holder, holder, waiting, count, count + 1)) {
      await sleepOn(holder);
    }
  }
}

async function unlock(self: number): Promise<void> {
  let count: number;
  do count = await waiting.load();
  while (!(await compareAndSwap2(owner, self, NOBODY, waiting, count, 0)));
  await wakeups.at(self).fetchAdd(count);
}

export default program({
  cpus: 2,
  async main(cpu) {
    await lock(cpu + 1);
    await unlock(cpu + 1);
  },
});
