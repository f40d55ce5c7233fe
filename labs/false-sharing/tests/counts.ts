// Two CPUs record at once, in every order. Then the limit changes.
import { program, variable } from 'smplab/guest';
import { Tally } from '../tally.js';
import { expectTotals } from './expect.js';

const tally = variable('tally', Tally);

export default program({
  cpus: 2,
  setup: () => tally.setLimit(10),
  async main() {
    await tally.record(10);
    await tally.record(11);
  },
  async finish() {
    expectTotals(await tally.totals(), { requests: 4, slow: 2, milliseconds: 42 });
    await tally.setLimit(100_000);
    await tally.record(70_000);
    expectTotals(await tally.totals(), { requests: 5, slow: 2, milliseconds: 70_042 });
  },
});
