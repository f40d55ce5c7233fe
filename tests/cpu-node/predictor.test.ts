import { expect, it } from 'vitest';
import { Predictor } from '../../cpu-node/predictor.js';

it('a new line brings the new lines of its block, but not in a small program', () => {
  const predictor = new Predictor(32);
  expect(predictor.guess(0x10_0020)).toEqual([]);
  for (let page = 1; page <= 200; page++) predictor.note(page * 4096);
  predictor.note(0x10_0040);
  // The first line of the block began a page, and so is not new either.
  expect(predictor.guess(0x2_0020)).toEqual([0x2_0020, 0x2_0040, 0x2_0060]);
  expect(predictor.guess(0x10_0021)).toEqual([0x10_0001, 0x10_0021, 0x10_0061]);
});
