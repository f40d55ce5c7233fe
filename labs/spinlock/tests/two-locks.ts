// CPU 0 holds both locks at once, while CPU 1 wants only the inner one.
import { assert, program, variable, word } from 'smplab/guest';
import { Lock } from '../lock.js';

const outer = variable('outer', Lock);
const inner = variable('inner', Lock);
const counter = word('counter');

export default program({
  cpus: 2,
  async main(cpu) {
    if (cpu === 0) await outer.acquire();
    await inner.acquire();
    await counter.store((await counter.load()) + 1);
    await inner.release();
    if (cpu === 0) await outer.release();
  },
  async finish() {
    assert((await counter.load()) === 2, 'an update was lost under the lock');
  },
});
