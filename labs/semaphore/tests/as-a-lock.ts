// Three threads pass one permit around. Whoever has it adds to a counter.
import { assert, variable, word } from 'smplab/guest';
import { joinAll, spawn, threadProgram } from 'smplab/threads';
import { Semaphore } from '../semaphore.js';

const semaphore = variable('semaphore', Semaphore);
const counter = word('counter');

async function addOne(): Promise<void> {
  await semaphore.down();
  await counter.store((await counter.load()) + 1);
  await semaphore.up();
}

export default threadProgram({
  async main() {
    await semaphore.up();
    await joinAll([await spawn(addOne), await spawn(addOne), await spawn(addOne)]);
    assert((await counter.load()) === 3, 'two threads had the one permit, and an update was lost');
  },
});
