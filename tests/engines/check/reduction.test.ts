import { expect, test } from 'vitest';
import { expectSameWithoutReduction } from './drawn-programs.js';
import { kindOf, search } from './support.js';

test.each(['tso'])(
  'reduction changes no verdict and no final state under %s',
  expectSameWithoutReduction,
);

// Past the first 24 words that change, each 32 share one slot of the state.
test.each([1, 24, 25, 60])('the first change to a word is seen after %i others', async (others) => {
  const kindIf = (waits) =>
    kindOf('late-change.ts', { memoryModel: 'sc', params: { others, waits } });
  expect(await kindIf(false)).toBe('assertion');
  expect(await kindIf(true)).toBe('pass');
});

test('CPUs that run alike are counted once', async () => {
  const script = [
    ['add', 0, 1],
    ['load', 1, 1],
    ['add', 1, 1],
  ];
  const statesOf = async (scripts) => {
    const params = { scripts: JSON.stringify(scripts) };
    return (await search('script.ts', { cpus: 3, memoryModel: 'sc', params })).states;
  };
  expect(await statesOf([script])).toBeLessThan((await statesOf([script, script, script])) / 4);
});
