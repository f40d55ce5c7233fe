import { ownLine, param, variable, word } from '../../guest/index.js';
import { Spinlock } from '../../kernel/index.js';
import { vosProgram } from '../../programs/vos.js';

const rounds = param('rounds', 1);
const lock = variable('lock', ownLine(Spinlock));
const counter = word('counter');

/** The `locked` workload as a process on the exokernel: through the TLB, and preempted by its timer. */
export default vosProgram({
  cpus: 1,
  async main() {
    for (let round = 0; round < rounds; round++) {
      await lock.acquire();
      await counter.store((await counter.load()) + 1);
      await lock.release();
    }
  },
});
