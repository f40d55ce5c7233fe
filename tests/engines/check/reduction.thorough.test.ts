import { test } from 'vitest';
import { expectSameWithoutReduction } from './drawn-programs.js';
import { MODELS } from './support.js';

test.each(MODELS.filter((model) => model !== 'tso'))(
  'reduction changes no verdict and no final state under %s',
  expectSameWithoutReduction,
);
