// Every CPU serves 200 requests, of which every second one is slow.
import { compute, cpuCount, program, variable } from 'smplab/guest';
import { Tally } from '../tally.js';
import { expectTotals } from './expect.js';

const EACH = 200;

const tally = variable('tally', Tally);

export default program({
  cpus: 4,
  setup: () => tally.setLimit(50),
  async main() {
    for (let request = 0; request < EACH; request++) {
      await compute(200);
      await tally.record(request % 2 === 0 ? 20 : 80);
    }
  },
  async finish() {
    const requests = EACH * cpuCount();
    const expected = { requests, slow: requests / 2, milliseconds: requests * 50 };
    expectTotals(await tally.totals(), expected);
  },
});
