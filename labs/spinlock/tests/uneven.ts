// Each CPU wants the lock never, once or twice. So taking turns will not do.
import { choose, program, variable } from 'smplab/guest';
import { Lock } from '../lock.js';

const lock = variable('lock', Lock);

export default program({
  cpus: 3,
  async main() {
    for (let left = await choose(3); left > 0; left--) {
      await lock.acquire();
      await lock.release();
    }
  },
});
