import { it } from 'vitest';
import { expectCoherence } from './random-tester.js';

it.each(['weak'])('under %s every value is right, and no line has two owners', expectCoherence);
