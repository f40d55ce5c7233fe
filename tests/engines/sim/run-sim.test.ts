import { expect, it } from 'vitest';
import { lineOf, seeds, simulate } from '../../support/guest.js';

it('one seed gives one result, byte for byte', async () => {
  const settings = { cpus: 3, seed: 9, tickMs: 0.01, params: { scenario: 'timeShare' } };
  const first = JSON.stringify(await simulate('kernel.ts', settings));
  expect(JSON.stringify(await simulate('kernel.ts', settings))).toBe(first);
});

it('different seeds give different interleavings', async () => {
  const runs = seeds(20).map((seed) =>
    simulate('counter.ts', { cpus: 4, seed, params: { rounds: 200 } }),
  );
  const results = await Promise.all(runs);
  expect(new Set(results.map(({ memory }) => memory.counter)).size).toBeGreaterThan(5);
  expect(new Set(results.map(({ cpus }) => `${cpus.map(({ cycles }) => cycles)}`)).size).toBe(20);
});

it('transactions queue on one bus, so more CPUs wait longer for each', async () => {
  const cyclesFor = async (cpus) => {
    const params = { rounds: 100 };
    return (await simulate('counter.ts', { cpus, params, cache: 'off', memoryModel: 'sc' })).cpus[0]
      .cycles;
  };
  expect(await cyclesFor(16)).toBeGreaterThan(5 * (await cyclesFor(1)));
});

it('a guest that spins for ever ends as unknown at its line', async () => {
  const result = await simulate('instructions.ts', {
    params: { scenario: 'spins' },
    timeoutMs: 200,
  });
  expect(result).toMatchObject({
    verdict: 'unknown',
    reason: 'the timeout of 200 ms ran out',
    cpus: [{ state: 'running', line: await lineOf('instructions.ts', 'spins') }],
  });
});
