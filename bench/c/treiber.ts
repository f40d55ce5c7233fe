// Treiber's stack, as in treiber.c. Each thread pushes a new node and pops one. None is freed.
import { assert, param, plain, struct, u32, word } from 'smplab/guest';
import { allocate, joinAll, spawn, threadProgram } from 'smplab/threads';

class Node extends struct({ value: plain(u32), below: plain(u32) }) {}

const threads = param('threads', 3);
const rounds = param('rounds', 1);
const top = word('top');

async function push(value: number): Promise<void> {
  const node = await allocate(Node);
  await node.value.store(value);
  for (;;) {
    const old = await top.load('relaxed');
    await node.below.store(old);
    if (await top.compareAndSwap(old, node.address, 'release', 'relaxed')) return;
  }
}

async function pop(): Promise<number> {
  for (;;) {
    const old = await top.load('acquire');
    assert(old !== 0);
    const below = await Node.at(old).below.load();
    if (await top.compareAndSwap(old, below, 'relaxed')) return Node.at(old).value.load();
  }
}

async function work(): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await push(1);
    assert((await pop()) === 1);
  }
}

export default threadProgram({
  async main() {
    const started = [];
    for (let index = 0; index < threads; index++) started.push(await spawn(work));
    await joinAll(started);
    assert((await top.load()) === 0);
  },
});
