/**
 * Massalin and Pu's lock-free stack (Figure 1) has the ABA problem. Pop compares only the stack
 * pointer, so after another CPU's pop and push it returns an element that is gone. `fixed` compares
 * the element too.
 */
import { assert, compareAndSwap2, cpuCount, param, program } from '../../guest/index.js';
import { word, words } from '../../guest/index.js';

const OLD = 7;
const NEW = 100;

const fixed = param('fixed', false);
/** It grows downwards, and starts with an element for each CPU and room for one more. */
const cells = words('cells', cpuCount() + 1, OLD);
const top = word('top', 1);
const poppedSum = word('poppedSum');

async function push(element: number): Promise<void> {
  for (;;) {
    const old = await top.load();
    const cell = cells.at(old - 1);
    if (await compareAndSwap2(top, old, old - 1, cell, await cell.load(), element)) return;
  }
}

async function pop(): Promise<number> {
  for (;;) {
    const old = await top.load();
    const element = await cells.at(old).load();
    const done = fixed
      ? await compareAndSwap2(top, old, old + 1, cells.at(old), element, element)
      : await top.compareAndSwap(old, old + 1);
    if (done) return element;
  }
}

export default program({
  cpus: 2,
  async main(cpu) {
    await poppedSum.fetchAdd(await pop());
    if (cpu === cpuCount() - 1) await push(NEW);
  },
  async finish() {
    const sum = (await poppedSum.load()) + (await cells.at(await top.load()).load());
    assert(sum === cpuCount() * OLD + NEW, 'an element was lost and another duplicated');
  },
});
