import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check, replay, run } from '../../library/index.js';
import { costsOf, PROFILES } from '../../machine/profiles.js';
import { makePlan } from '../../settings/index.js';
import { fixture } from '../support/guest.js';
import { scratchFolder } from '../support/scratch.js';

const COUNTER = fixture('counter.ts');

test('no paper has more than three prices fitted to it', () => {
  for (const { paper } of Object.values(PROFILES)) {
    const profiles = Object.values(PROFILES).filter((profile) => profile.paper === paper);
    const prices = profiles.flatMap((profile) => Object.values(profile.prices));
    const fitted = new Set(prices.filter(({ basis }) => basis === 'calibrated'));
    expect(fitted.size).toBeLessThanOrEqual(3);
    for (const { source } of fitted) expect(source.startsWith(`${paper}, `)).toBe(true);
  }
});

test("a flag picks the machine, and a cluster file's keys change it", async () => {
  const config = { machine: 'pentium-m', clock: '0.05 GHz', costs: { atomic: 99 } };
  const { machine } = await makePlan({ target: COUNTER, machine: 'MC68030', config });
  expect(machine).toMatchObject({ name: 'mc68030', cache: 'off', cyclesPerMs: 50_000 });
  expect(machine.costs).toEqual({ ...costsOf(PROFILES.mc68030), atomic: 99 });
});

test.each([
  [{ machine: 'pentium3' }, 'Did you mean "pentium-3"?'],
  [{ clock: 450 }, 'Add the unit.'],
  [{ costs: { atomics: 1 } }, 'Did you mean "atomic"?'],
  [{ costs: { instruction: 0 } }, 'must be a whole number from 1 '],
])('%j is refused', async (config, advice) => {
  await expect(makePlan({ target: COUNTER, config })).rejects.toThrow(advice);
});

test("a run takes its machine's time, and replays with its prices", async () => {
  const record = join(scratchFolder(), 'run.rec');
  const options = { engine: 'sim', machine: 'mc68030', cpus: 1, params: { rounds: 1000 }, record };
  const { cpus, elapsedMs } = await run(COUNTER, options);
  expect(elapsedMs).toBeCloseTo(cpus[0].cycles / 25_000, 2);
  expect((await replay(record)).cpus).toEqual(cpus);
});

test('counting work adds no state to a search', async () => {
  const search = (machine) => check(fixture('peterson.ts'), { machine, memoryModel: 'sc' });
  const [plain, counted] = [await search('default'), await search('pentium-pro')];
  expect(plain.states).toBeGreaterThan(10);
  expect([counted.verdict, counted.states]).toEqual([plain.verdict, plain.states]);
});
