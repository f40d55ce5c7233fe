/**
 * Vahalia's semaphore (Example 7-1) hangs with three threads. The one that V wakes finds the count
 * still negative, because of another sleeper, and sleeps again. `fixed` makes P's `while` an `if`.
 */
import { cpuCount, i32, param, program, word, words } from '../../guest/index.js';

const fixed = param('fixed', false);
/** Makes P and V atomic, as the example assumes. */
const guard = word('guard');
const count = i32.at(word('count', 1).address);
const asleep = words('asleep', cpuCount());

async function enter(): Promise<void> {
  while (await guard.testAndSet()) await guard.waitUntil((held) => held === 0);
}

async function P(self: number): Promise<void> {
  await enter();
  await count.fetchAdd(-1);
  while ((await count.load()) < 0) {
    await asleep.at(self).store(1);
    await guard.swap(0);
    await asleep.at(self).waitUntil((sleeping) => sleeping === 0);
    if (fixed) return;
    await enter();
  }
  await guard.swap(0);
}

async function V(): Promise<void> {
  await enter();
  if ((await count.fetchAdd(1)) < 0) {
    for (const sleeper of asleep.all()) if (await sleeper.swap(0)) break;
  }
  await guard.swap(0);
}

export default program({
  cpus: 3,
  async main(cpu) {
    await P(cpu);
    await V();
  },
});
