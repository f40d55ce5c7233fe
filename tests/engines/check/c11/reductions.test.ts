import { expect, test } from 'vitest';
import { DATA, LOCK, searchOf, TRAPS, X } from './reductions.js';

test.each(Object.entries(TRAPS))('the search finds %s', async (_, threads) => {
  expect((await searchOf(threads)).found).toBeDefined();
});

test('three threads that spin for a lock round plain data make few states', async () => {
  const worker = [
    { op: 'take weakly', at: LOCK, order: 'acquire' },
    { op: 'store', at: DATA, value: 1, plain: true },
    { op: 'store', at: LOCK, value: 0, order: 'release' },
  ];
  const main = [...Array(3).fill({ op: 'spawn', value: 1 }), ...Array(3).fill({ op: 'join' })];
  const { found, unknown, sweep } = await searchOf([main, worker]);
  expect([found, unknown]).toEqual([undefined, undefined]);
  expect(sweep.graph.states.size).toBeLessThan(50);
  expect(sweep.world.gaps).not.toContain('spuriousFailures');
});

test('a failure that plain interleaving gives is shown with no old value', async () => {
  const { found } = await searchOf([
    [{ op: 'spawn', value: 1 }, { op: 'load', at: X }, { op: 'assert' }],
    [{ op: 'store', at: X, value: 1 }],
  ]);
  expect(found.choices.filter(({ picks }) => picks)).toEqual([]);
});

test('a store to half a word synchronises with a load of the whole', async () => {
  const { found, sweep } = await searchOf([
    [
      { op: 'spawn', value: 1 },
      { op: 'spin', at: X, order: 'acquire' },
      { op: 'load', at: DATA, plain: true },
    ],
    [
      { op: 'store', at: DATA, value: 1, plain: true },
      { op: 'half', at: X, value: 1, order: 'release' },
    ],
  ]);
  expect([found, sweep.world.gaps.has('mixedSizes')]).toEqual([undefined, true]);
});
