import { word, words } from 'smplab/guest';

const NODES = 16;

/** The top node, plus `NODES` times the number of changes so far. */
const top = word('top');
const below = words('below', NODES);

function changed(old: number, node: number): number {
  const changes = Math.floor(old / NODES) + 1;
  return changes * NODES + node;
}

export async function push(node: number): Promise<void> {
  for (;;) {
    const old = await top.load();
    await below.at(node).store(old % NODES);
    if (await top.compareAndSwap(old, changed(old, node))) return;
  }
}

export async function pop(): Promise<number> {
  for (;;) {
    const old = await top.load();
    const node = old % NODES;
    if (node === 0) return 0;
    const next = await below.at(node).load();
    if (await top.compareAndSwap(old, changed(old, next))) return node;
  }
}
