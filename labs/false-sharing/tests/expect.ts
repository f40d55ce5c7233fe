import { assert } from 'smplab/guest';
import type { Totals } from '../tally.js';

export function expectTotals(found: Totals, expected: Totals): void {
  for (const key of ['requests', 'slow', 'milliseconds'] as const) {
    assert(found[key] === expected[key], `${key} is ${found[key]}, and should be ${expected[key]}`);
  }
}
