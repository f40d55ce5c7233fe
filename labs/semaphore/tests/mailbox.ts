// A mailbox with two slots. One semaphore counts its letters, and the other its free slots.
import { assert, variable, words } from 'smplab/guest';
import { spawn, threadProgram } from 'smplab/threads';
import { Semaphore } from '../semaphore.js';

const SLOTS = 2;
const LETTERS = 3;

const slots = words('slots', SLOTS);
const room = variable('room', Semaphore);
const letters = variable('letters', Semaphore);

async function send(): Promise<void> {
  for (let letter = 1; letter <= LETTERS; letter++) {
    await room.down();
    await slots.at(letter % SLOTS).store(letter);
    await letters.up();
  }
}

export default threadProgram({
  async main() {
    for (let slot = 0; slot < SLOTS; slot++) await room.up();
    const sender = await spawn(send, { name: 'sender' });
    for (let letter = 1; letter <= LETTERS; letter++) {
      await letters.down();
      assert((await slots.at(letter % SLOTS).load()) === letter, 'the wrong letter arrived');
      await room.up();
    }
    await sender.join();
  },
});
