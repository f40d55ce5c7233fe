import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkExhaustively } from '../../engines/check/exhaustive.js';
import { runSim } from '../../engines/sim/run-sim.js';
import { planFor } from '../support/guest.js';

const path = join(import.meta.dirname, 'fixtures', 'readings.ts');
const planOf = (scene) => planFor(path, { params: { scene } });

test('views of one place are one in switch, Map, Set and includes', async () => {
  const { verdict, failure, warnings } = await checkExhaustively(await planOf('views'), {});
  expect([verdict, failure, warnings]).toEqual(['pass', undefined, undefined]);
});

test('a fraction that is cut off is warned of once, with its line', async () => {
  const lines = readFileSync(path, 'utf8').split('\n');
  const line = lines.findIndex((text) => text.endsWith('// fraction')) + 1;
  const warnings = [expect.stringMatching(`^readings.ts:${line}: .*fraction`)];
  const plan = await planOf('fraction');
  expect(await runSim(plan)).toMatchObject({ verdict: 'pass', memory: { total: 3 }, warnings });
  expect(await checkExhaustively(plan, {})).toMatchObject({ verdict: 'pass', warnings });
});

test.each([
  ['pattern', /drop the flag/],
  ['pointer', /a pointer holds a place in memory or undefined, not a number/],
  ['untyped', /&total is a place in memory, not a number/],
  ['vos', /make the program with `vosProgram`/],
])('the scene %s fails with its remedy', async (scene, message) => {
  expect((await runSim(await planOf(scene))).failure.message).toMatch(message);
});

test('a variable takes no initial value', async () => {
  await expect(planOf('initial')).rejects.toThrow(/must be a section/);
});
