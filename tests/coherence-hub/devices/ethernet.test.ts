import { expect, it } from 'vitest';
import { seeds, simulate } from '../../support/guest.js';

async function loop(settings) {
  const result = await simulate('ethernet.ts', settings);
  expect(result.failure).toBeUndefined();
  return JSON.parse(result.console);
}

it('the card reads what is dirty in one cache, and invalidates what it writes in another', async () => {
  for (const seed of seeds(4)) {
    for (const settings of [{}, { memoryModel: 'weak' }, { cache: 'off' }]) {
      expect(await loop({ seed, ...settings })).toEqual({ got: [1, 2, 3, 4, 5, 6], dropped: 0 });
    }
  }
});

it('a descriptor that points outside memory fails, and the ring goes on', async () => {
  expect(await loop({ params: { wild: true } })).toEqual({ got: [1, 3, 4, 5, 6], dropped: 1 });
});

it('nothing comes back with loopback off', async () => {
  expect((await loop({ devices: { network: { loopback: false } } })).got).toEqual([]);
});

it('the seed decides which frames are lost and reordered', async () => {
  const through = async (network, seed) =>
    (await loop({ seed, params: { frames: 60 }, devices: { network } })).got;
  const lossy = await through({ loss: 0.3 }, 1);
  expect(lossy.length).toBeGreaterThan(30);
  expect(lossy.length).toBeLessThan(55);
  expect(await through({ loss: 0.3 }, 1)).toEqual(lossy);
  expect(await through({ loss: 0.3 }, 2)).not.toEqual(lossy);
  const shuffled = await through({ reorder: 0.3 }, 1);
  expect(new Set(shuffled).size).toBeGreaterThanOrEqual(59);
  expect(shuffled).not.toEqual(shuffled.toSorted((a, b) => a - b));
});
