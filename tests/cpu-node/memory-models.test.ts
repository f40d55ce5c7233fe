import { expect, it } from 'vitest';
import { linkForCpus } from '../../cpu-node/cpu.js';
import { Simulator } from '../../engines/sim/simulator.js';
import { MEMORY_MODELS } from '../../machine/configuration.js';
import { Nudge } from '../../machine/messages.js';
import { fixture, planFor, seeds, simulate } from '../support/guest.js';

it.each([
  ['store-load', ['tso', 'pso', 'weak', 'c11']],
  ['store-fence-load', []],
  ['load-load', ['weak', 'c11']],
  ['load-fence-load', []],
])('%s is reordered under exactly %j', async (shape, expected) => {
  const relaxedUnder = [];
  for (const memoryModel of MEMORY_MODELS) {
    const runs = seeds(5).map((seed) =>
      simulate('reordering.ts', { params: { shape }, memoryModel, seed }),
    );
    const results = await Promise.all(runs);
    expect(results.map(({ verdict }) => verdict)).toEqual(results.map(() => 'pass'));
    if (results.some(({ memory }) => memory.relaxed)) relaxedUnder.push(memoryModel);
  }
  expect(relaxedUnder).toEqual(expected);
});

it('a hit sends nothing, and with the cache off every access goes to the hub', async () => {
  const alone = { cpus: 1, memoryModel: 'sc', params: { rounds: 100 } };
  expect((await simulate('counter.ts', alone)).bus).toMatchObject({
    reads: 1,
    readsForOwnership: 0,
  });
  const { bus } = await simulate('counter.ts', { ...alone, cache: 'off' });
  expect(bus).toMatchObject({ reads: 101, readsForOwnership: 100 });
});

it('lines that share a set evict each other, and are written back', async () => {
  const cache = { sizeBytes: 32, lineBytes: 32, ways: 1 };
  const { bus, memory } = await simulate('counter.ts', {
    cpus: 1,
    cache,
    params: { rounds: 10, fixed: 1 },
  });
  expect(memory.counter).toBe(10);
  expect(bus.writeBacks).toBeGreaterThanOrEqual(20);
});

it.each(['HoldStore', 'DrainOne'])(
  'after %s, stores that hit act as they do when stepped',
  async (nudge) => {
    const { image, machine } = await planFor(fixture('counter.ts'), {
      cpus: 1,
      params: { rounds: 1e6 },
    });
    const [fast, stepped] = [false, true].map((singleStep) => {
      const simulator = new Simulator(linkForCpus(image, machine), machine);
      const [cpu] = simulator.machine.cpus;
      while (cpu.core.instructions < 100) simulator.step();
      cpu.nudge(Nudge[nudge], 0);
      cpu.core.singleStep = singleStep;
      cpu.core.run(12);
      return { buffered: cpu.memory.buffer.entries, message: cpu.takeMessage().lines };
    });
    expect(stepped.buffered.length).toBeGreaterThan(0);
    expect(fast).toEqual(stepped);
  },
);
