// Treiber's stack, with a count against ABA. Each CPU pushes its node, and takes whichever it pops.
import { assert, cpuCount, param, program, word, words } from '../../guest/index.js';

const NODES = 8;
const rounds = param('rounds', 1);
/** A node, plus `NODES` for each change so far. */
const top = word('top');
const below = words('below', cpuCount() + 1);

function replaceTop(old: number, node: number): Promise<boolean> {
  return top.compareAndSwap(old, old - (old % NODES) + NODES + node);
}

async function push(node: number): Promise<void> {
  for (;;) {
    const old = await top.load();
    await below.at(node).store(old % NODES);
    if (await replaceTop(old, node)) return;
  }
}

async function pop(): Promise<number> {
  for (;;) {
    const old = await top.load();
    assert(old % NODES !== 0, 'a node was lost');
    if (await replaceTop(old, await below.at(old % NODES).load())) return old % NODES;
  }
}

export default program({
  async main(cpu) {
    for (let round = 0, node = cpu + 1; round < rounds; round++) {
      await push(node);
      node = await pop();
    }
  },
});
