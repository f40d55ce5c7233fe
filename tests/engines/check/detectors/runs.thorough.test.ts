import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { check, replay, run } from '../../../../library/index.js';
import { lineOf, target } from '../support.js';

const folder = mkdtempSync(join(tmpdir(), 'detectors-'));
const record = join(folder, 'run.rec');
afterAll(() => rmSync(folder, { recursive: true }));

const fixture = (name) => `../detectors/fixtures/${name}.ts`;
const simulate = (name, params, engine = 'sim') =>
  run(target(fixture(name)), { engine, seed: 1, params, record });

async function searched(name, params) {
  const options = { strategy: 'random', runs: 3, seed: 1, params, record };
  const { failure, verdict } = await check(target(fixture(name)), options);
  return failure?.kind ?? verdict;
}

describe.each(['sim', 'live'])('a run on %s', (engine) => {
  test.each([
    ['race', 'data-race'],
    ['history', 'not-linearizable'],
    ['none', undefined],
  ])('with the fault "%s" finds %s, and so does its replay', async (fault, kind) => {
    const { verdict, failure, warnings } = await simulate('judged', { fault }, engine);
    expect([verdict, failure?.kind, warnings]).toEqual([kind ? 'fail' : 'pass', kind, undefined]);
    if (fault === 'history') expect(failure.line).toBe(lineOf(fixture('judged'), 'call'));
    const again = await replay(record);
    expect([again.verdict, again.failure, again.divergence]).toEqual([verdict, failure, undefined]);
  });

  test('fails when a VOS thread ends with a mutex', async () => {
    const { failure } = await simulate('vos-locks', { scene: 'abandon' }, engine);
    expect(failure.message).toBe('a thread ended while it held a');
    expect((await replay(record)).failure).toEqual(failure);
  });
});

describe('a run too long for its journal to stay in memory', () => {
  const longRace = (options) =>
    run(target(fixture('judged')), {
      engine: 'sim',
      seed: 1,
      params: { fault: 'race', rounds: 4000 },
      ...options,
    });

  test('is judged to its end, even if its recording cannot be read back', async () => {
    expect((await longRace({ record })).failure.kind).toBe('data-race');
    expect(statSync(record).size).toBeGreaterThan(300_000);
    expect((await longRace({ record: devNull })).failure.kind).toBe('data-race');
  });

  test('says how much was judged if its recording reaches the limit', async () => {
    vi.stubEnv('SMPLAB_MAX_RECORDING', '100KiB');
    onTestFinished(() => vi.unstubAllEnvs());
    const { verdict, warnings } = await longRace();
    expect(verdict).toBe('pass');
    expect(warnings).toEqual([
      expect.stringMatching(/saw only the first [1-9][\d,]+ instructions, since .* of 100KiB/),
    ]);
  });
});

test.each(['Spinlock', 'TestAndSetLock', 'TicketLock', 'QueueLock', 'McsLock', 'ReadWriteLock'])(
  'a run fails when a free %s is released',
  async (lock) => {
    expect((await simulate('releases', { lock })).failure.message).toMatch(/nobody holds/);
  },
);

test.each([
  ['order', 'lock-order'],
  ['abandon', 'assertion'],
  ['share', 'pass'],
  ['passOn', 'pass'],
  ['fork', 'pass'],
])("VOS's mutexes in the scene %s give %s", async (scene, kind) => {
  expect(await searched('vos-locks', { scene })).toBe(kind);
  if (kind === 'pass') expect((await simulate('vos-locks', { scene })).verdict).toBe('pass');
});

test('a deadlock of threads on one CPU names the holder of each mutex', async () => {
  const { message } = (await simulate('vos-locks', { scene: 'deadlock' })).failure;
  const [a, b] = ['a', 'b'].map((name) =>
    new RegExp(`${name} is held by thread (\\d+), and wanted by thread (\\d+)`)
      .exec(message)
      .slice(1),
  );
  expect(a).toEqual(b.toReversed());
  expect(a[0]).not.toBe(a[1]);
});

test.each([
  'BlockingLock',
  'RecursiveLock',
  'AdaptiveLock',
  'AdvisoryLock',
  'ResourceLock',
  'BlockingReadWriteLock',
])('a UNIX thread may not end with a %s', async (lock) => {
  const { failure } = await simulate('unix-locks', { lock });
  expect(failure.message).toMatch(/^a thread ended while it held lock/);
});

test.each([
  ['KernelMutex', 'pass'],
  ['MediatedMutex', 'fail'],
  ['SleepingMutex', 'fail'],
  ['SwitchingMutex', 'fail'],
])("L4's %s reports its order, and a holder that ends gives %s", async (lock, verdict) => {
  expect(await searched('l4-locks', { lock })).toBe('lock-order');
  expect((await simulate('l4-locks', { lock, abandons: true })).verdict).toBe(verdict);
});

test.each([
  ['pessimistic', 'lock-order'],
  ['optimistic', 'lock-order'],
  ['ceiling', 'pass'],
])("Composite's %s locks, nested both ways, give %s", async (lock, kind) => {
  expect(await searched('composite-locks', { lock })).toBe(kind);
});
