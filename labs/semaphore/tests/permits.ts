// Some threads each take a permit, while the main thread gives out just enough.
import { assert, param, variable, word } from 'smplab/guest';
import { joinAll, spawn, threadProgram, type Thread } from 'smplab/threads';
import { Semaphore } from '../semaphore.js';

const takers = param('takers', 2);

const semaphore = variable('semaphore', Semaphore);
const unclaimed = word('unclaimed');

async function take(): Promise<void> {
  await semaphore.down();
  assert((await unclaimed.fetchSub(1)) > 0, 'down() returned with no permit to take');
}

export default threadProgram({
  async main() {
    const threads: Thread<void>[] = [];
    while (threads.length < takers) threads.push(await spawn(take));
    for (let given = 0; given < takers; given++) {
      await unclaimed.fetchAdd(1);
      await semaphore.up();
    }
    await joinAll(threads);
  },
});
