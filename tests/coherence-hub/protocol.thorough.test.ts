import { it } from 'vitest';
import { MEMORY_MODELS } from '../../machine/configuration.js';
import { expectCoherence } from './random-tester.js';

it.each(MEMORY_MODELS.filter((model) => model !== 'weak'))(
  'under %s every value is right, and no line has two owners',
  expectCoherence,
);
