// The MCS queue lock around a counter, as in mcs.c. A node is its thread's number, from 1.
import { assert, param, plainWord, word, words } from 'smplab/guest';
import { joinAll, spawn, threadProgram } from 'smplab/threads';

const NONE = 0;
const threads = param('threads', 3);
const rounds = param('rounds', 1);
const next = words('next', threads + 1);
const waiting = words('waiting', threads + 1);
const tail = word('tail');
const counter = plainWord('counter');

async function acquire(own: number): Promise<void> {
  await next.at(own).store(NONE, 'relaxed');
  await waiting.at(own).store(1, 'relaxed');
  const before = await tail.swap(own, 'acq-rel');
  if (before === NONE) return;
  await next.at(before).store(own, 'release');
  await waiting.at(own).waitUntil((flag) => flag === 0, 'acquire');
}

async function release(own: number): Promise<void> {
  let after = await next.at(own).load('acquire');
  if (after === NONE && (await tail.compareAndSwap(own, NONE, 'release', 'relaxed'))) return;
  if (after === NONE) after = await next.at(own).waitUntil((node) => node !== NONE, 'acquire');
  await waiting.at(after).store(0, 'release');
}

async function work(own: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await acquire(own);
    await counter.store((await counter.load()) + 1);
    await release(own);
  }
}

export default threadProgram({
  async main() {
    const started = [];
    for (let index = 0; index < threads; index++) started.push(await spawn(() => work(index + 1)));
    await joinAll(started);
    assert((await counter.load()) === threads * rounds);
  },
});
