// The MCS queue lock around a counter. A node is its CPU's number plus one.
import { assert, cpuCount, param, program, word, words } from '../../guest/index.js';

const NONE = 0;
const rounds = param('rounds', 1);
const tail = word('tail');
const next = words('next', cpuCount() + 1);
const waiting = words('waiting', cpuCount() + 1);
const counter = word('counter');

async function acquire(node: number): Promise<void> {
  await next.at(node).store(NONE);
  const predecessor = await tail.swap(node);
  if (predecessor === NONE) return;
  await waiting.at(node).store(1);
  await next.at(predecessor).store(node);
  await waiting.at(node).waitUntil((flag) => flag === 0);
}

async function release(node: number): Promise<void> {
  if ((await next.at(node).load()) === NONE && (await tail.compareAndSwap(node, NONE))) return;
  const successor = await next.at(node).waitUntil((linked) => linked !== NONE);
  await waiting.at(successor).store(0);
}

export default program({
  async main(cpu) {
    for (let round = 0; round < rounds; round++) {
      await acquire(cpu + 1);
      await counter.store((await counter.load()) + 1);
      await release(cpu + 1);
    }
  },
  async finish() {
    assert((await counter.load()) === rounds * cpuCount(), 'an update was lost');
  },
});
