// Each CPU adds to a counter under the lock: CPU 0 twice, and CPU 1 never, once or twice.
import { assert, choose, program, word, type Program } from 'smplab/guest';
import { restartFenceCount } from '../shared.js';

type Step = (me: number) => Promise<void>;

const counter = word('counter');
const rounds = word('rounds');

export function exclusionTest(enter: Step, leave: Step): Program {
  return program({
    cpus: 2,
    async setup() {
      await rounds.store(await choose(3));
    },
    async main(me) {
      for (let left = me === 0 ? 2 : await rounds.load(); left > 0; left--) {
        await restartFenceCount();
        await enter(me);
        await counter.store((await counter.load()) + 1);
        await leave(me);
      }
    },
    async finish() {
      const expected = 2 + (await rounds.load());
      assert((await counter.load()) === expected, 'an update was lost under the lock');
    },
  });
}
