/**
 * Chen's non-blocking copy-modify-replace (Figure 4-3) can apply an update twice. The latest writer
 * changes its published copy in place, so a peer can commit an update that its author then retries.
 * `fixed` gives each process two copies, and it works on the one that is not published.
 */
import { array, assert, compareAndSwap2, cpuCount, fence, param } from '../../guest/index.js';
import { program, struct, u32, variable, word } from '../../guest/index.js';

class Copy extends struct({ version: u32, data: u32 }) {}

const fixed = param('fixed', false);
const commits = word('commits');
/** Which copy is published. Process p owns copies 2p and 2p + 1. */
const latest = word('latest');
const copies = variable('copies', array(Copy, 2 * cpuCount()));

async function tryCopy(from: Copy, to: Copy): Promise<boolean> {
  const version = await from.version.load();
  if (version % 2 === 1) return false;
  await fence();
  await to.data.store(await from.data.load());
  await fence();
  return (await from.version.load()) === version;
}

async function tryIncrement(self: number): Promise<boolean> {
  const seen = await commits.load();
  const from = await latest.load();
  const to = fixed && from === 2 * self ? from + 1 : 2 * self;
  const own = copies.at(to);
  if (from !== to && !(await tryCopy(copies.at(from), own))) return false;
  await own.version.fetchAdd(1);
  await own.data.store((await own.data.load()) + 1);
  await own.version.fetchAdd(1);
  return compareAndSwap2(commits, seen, seen + 1, latest, from, to);
}

export default program({
  cpus: 2,
  async main(cpu) {
    while (!(await tryIncrement(cpu)));
  },
  async finish() {
    const total = await copies.at(await latest.load()).data.load();
    assert(total === cpuCount(), 'an update was applied twice');
  },
});
