/**
 * A CPU is killed in the middle of a lock-free update, and the others finish its work. An update
 * takes effect in one compare-and-swap, so a dead CPU holds nothing that anybody needs.
 */
import { assert, cpuCount, liveCpus, mark, param } from '../../guest/index.js';
import { print, program, word } from '../../guest/index.js';

const deposits = param('rounds', 100) * cpuCount();
const balance = word('balance');

export default program({
  async main() {
    for (let before = await balance.load(); before < deposits; before = await balance.load()) {
      await mark('updating');
      await balance.compareAndSwap(before, before + 1);
    }
  },

  async finish() {
    assert((await balance.load()) === deposits, 'a deposit was lost');
    const survivors = await liveCpus();
    await print(
      `${survivors.length} of ${cpuCount()} CPUs survived, and made all ${deposits} deposits`,
    );
  },
});
