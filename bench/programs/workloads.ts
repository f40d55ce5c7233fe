import { armTimer, array, halt, ownLine, param, print, program } from '../../guest/index.js';
import { cpuCount, freeMemoryStart, lineBytes, u32, variable, word } from '../../guest/index.js';
import { Spinlock } from '../../kernel/index.js';

const rounds = param('rounds', 1);
const lock = variable('lock', ownLine(Spinlock));
const counter = word('counter');
const batons = variable('batons', array(ownLine(u32), cpuCount()));
const never = word('never');

const workloads: Record<string, (cpu: number) => Promise<void>> = {
  async locked() {
    for (let round = 0; round < rounds; round++) {
      await lock.acquire();
      await counter.store((await counter.load()) + 1);
      await lock.release();
    }
  },

  async misses() {
    const lines = array(ownLine(u32), rounds).at(freeMemoryStart() + lineBytes());
    for (let round = 0; round < rounds; round++) await lines.at(round).load();
  },

  // CPUs take strict turns, so that every engine does the same transactions.
  async turns(cpu) {
    for (let round = 0; round < rounds; round++) {
      await counter.waitUntil((turn) => turn % 4 === cpu);
      await counter.fetchAdd(1);
    }
  },

  // Each turn costs the same transactions, however many CPUs there are.
  async ring(cpu) {
    if (cpu === 0) await print('start');
    for (let round = 1; round <= rounds; round++) {
      await batons.at(cpu).waitUntil((passed) => passed === (cpu === 0 ? round - 1 : round));
      await batons.at((cpu + 1) % cpuCount()).store(round);
    }
    if (cpu !== 0) return;
    await print('end');
    // The launcher must hear of the end while the hub is still there.
    for (let spin = 0; spin < 50_000_000; spin++) await never.load();
  },

  async idle(cpu) {
    if (cpu === 0) await print('idle');
    if (cpu === 0) await never.waitUntil((value) => value !== 0);
    await armTimer();
    for (;;) await halt();
  },
};

const workload = workloads[param('workload', 'locked')];

export default program({ cpus: 1, main: (cpu) => workload(cpu), async interrupt() {} });
