/**
 * Counts the cost of waking every thread that wants a lock, when only one can have it.
 *
 * This is the thundering herd (Vahalia, Section 7.4.2). The cure is to wake one.
 */
import { assert, param, print, variable } from '../../guest/index.js';
import { holding } from '../../kernel/index.js';
import { BlockingLock, ResourceLock, unixProgram } from '../../kernel/unix/index.js';
import { contend, outlastTheOthers, printRow, type Mutex } from './crew.js';

const threads = param('threads', 5);

const wakesAll = variable('wakesAll', ResourceLock);
const wakesOne = variable('wakesOne', BlockingLock);

async function countWakeups(name: string, lock: Mutex): Promise<number> {
  const { wakeups } = await contend(name, lock, threads, () => holding(lock, outlastTheOthers));
  return wakeups;
}

export default unixProgram({
  cpus: 4,
  async main() {
    await print(`${threads} threads each hold a lock once, for a long time.\n`);
    await printRow('', 'wake-ups', 'switches');
    const herd = await countWakeups('wake all', wakesAll);
    const cured = await countWakeups('wake one', wakesOne);
    assert(herd === (threads * (threads + 1)) / 2, 'a release did not wake every sleeper');
    assert(cured === threads, 'a release did not wake just one sleeper');
  },
});
