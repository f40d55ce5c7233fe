/**
 * Parmer and Song's optimistic lock (Algorithms 2 and 3) can block a thread on a free lock. It
 * keeps one epoch for all callers, so a later pretake makes an outdated take look current. `fixed`
 * has each caller carry its own epoch from pretake to take.
 */
import { cpuCount, param, program, word, words } from '../../guest/index.js';

const CONTENDED = 0x100;

const fixed = param('fixed', false);
const lock = word('lock');

// The lock component's state, and the word that makes its calls critical sections.
const guard = word('guard');
const currentEpoch = word('currentEpoch');
const lockEpoch = word('lockEpoch');
const blocked = words('blocked', cpuCount());

async function inComponent<T>(body: () => Promise<T>): Promise<T> {
  while (await guard.testAndSet()) await guard.waitUntil((held) => held === 0);
  const result = await body();
  await guard.swap(0);
  return result;
}

async function pretake(): Promise<number> {
  const epoch = await currentEpoch.load();
  await lockEpoch.store(epoch);
  return epoch;
}

async function take(self: number): Promise<void> {
  for (;;) {
    const old = await lock.load();
    if (old === 0) {
      if (await lock.compareAndSwap(0, self + 1)) return;
      continue;
    }
    const ownEpoch = await inComponent(pretake);
    if (!(await lock.compareAndSwap(old, old | CONTENDED))) continue;
    await inComponent(async () => {
      const epoch = fixed ? ownEpoch : await lockEpoch.load();
      if (epoch === (await currentEpoch.load())) await blocked.at(self).store(1);
    });
    await blocked.at(self).waitUntil((asleep) => asleep === 0);
  }
}

async function release(): Promise<void> {
  if (!((await lock.swap(0)) & CONTENDED)) return;
  await inComponent(async () => {
    await currentEpoch.fetchAdd(1);
    for (const thread of blocked.all()) await thread.store(0);
  });
}

export default program({
  cpus: 3,
  async main(cpu) {
    await take(cpu);
    await release();
  },
});
