// A tally may take one cache line for each CPU, and one more.
import { assert, cpuCount, lineBytes, program } from 'smplab/guest';
import { Tally } from '../tally.js';

export default program({
  cpus: 4,
  main() {
    const lines = Math.ceil(Tally.bytes / lineBytes());
    assert(lines <= cpuCount() + 1, `a tally for ${cpuCount()} CPUs takes ${lines} cache lines`);
  },
});
