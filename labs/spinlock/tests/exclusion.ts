// Every CPU adds to a counter under the lock.
import { assert, cpuCount, param, program, variable, word } from 'smplab/guest';
import { Lock } from '../lock.js';

const rounds = param('rounds', 2);

const lock = variable('lock', Lock);
const counter = word('counter');

// Loads and stores alone: an atomic here would be a fence, and would do some of the lock's work.
export default program({
  cpus: 2,
  async main() {
    for (let round = 0; round < rounds; round++) {
      await lock.acquire();
      await counter.store((await counter.load()) + 1);
      await lock.release();
    }
  },
  async finish() {
    assert((await counter.load()) === rounds * cpuCount(), 'an update was lost under the lock');
  },
});
