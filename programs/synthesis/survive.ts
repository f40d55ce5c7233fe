/**
 * A CPU is killed in the middle of a Synthesis dispatch, and every thread but its own finishes.
 *
 * It dies just after marking a thread in a run queue that all the CPUs share. Had the queue a lock,
 * it would die holding it.
 */
import { assert, cpuCount, param, print, words } from '../../guest/index.js';
import { synthesis } from '../../kernel/synthesis/index.js';
import { spawn, yieldCpu } from '../../libos/synthesis/index.js';

const rounds = param('rounds', 10);
const ids = words('ids', 2 * cpuCount());
const roundsDone = words('roundsDone', ids.length);

async function work(worker: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await roundsDone.at(worker).fetchAdd(1);
    await yieldCpu();
  }
}

export default synthesis({
  cpus: 4,
  async main() {
    for (let worker = 0; worker < ids.length; worker++) {
      await ids.at(worker).swap(await spawn(() => work(worker), { level: worker % 2 }));
    }
  },
  async finish(lost) {
    let finished = 0;
    for (let worker = 0; worker < ids.length; worker++) {
      const id = await ids.at(worker).load();
      const done = await roundsDone.at(worker).load();
      if (done === rounds) finished++;
      // With no id, it is the first thread that was lost, before it had made this one.
      else assert(lost.includes(id) || (id === 0 && lost.length > 0), `thread ${id} was stranded`);
    }
    for (const id of lost) await print(`Thread ${id} died with its CPU.`);
    await print(`${finished} of ${ids.length} workers finished.`);
  },
});
