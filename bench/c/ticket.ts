// A ticket lock with the weakest orders that are enough, as in ticket.c.
import { assert, param, plainWord, word } from 'smplab/guest';
import { joinAll, spawn, threadProgram } from 'smplab/threads';

const threads = param('threads', 3);
const rounds = param('rounds', 1);
const nextTicket = word('nextTicket');
const serving = word('serving');
const counter = plainWord('counter');

async function work(): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    const ticket = await nextTicket.fetchAdd(1, 'relaxed');
    await serving.waitUntil((now) => now === ticket, 'acquire');
    await counter.store((await counter.load()) + 1);
    await serving.store(ticket + 1, 'release');
  }
}

export default threadProgram({
  async main() {
    const started = [];
    for (let index = 0; index < threads; index++) started.push(await spawn(work));
    await joinAll(started);
    assert((await counter.load()) === threads * rounds);
  },
});
