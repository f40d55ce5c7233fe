// Each CPU holds the lock for a long time. The test counts what the others put on the bus meanwhile.
import { compute, program, variable } from 'smplab/guest';
import { Lock } from '../lock.js';

const lock = variable('lock', Lock);

export default program({
  cpus: 4,
  async main() {
    await lock.acquire();
    for (let step = 0; step < 500; step++) await compute(100);
    await lock.release();
  },
});
