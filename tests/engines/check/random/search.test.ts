import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkRandomly } from '../../../../engines/check/random/index.js';
import { runsHere, runsOn } from '../../../../engines/check/random/runs.js';
import { Trials } from '../../../../engines/check/random/trials.js';
import { startThreads } from '../../../../engines/check/random/workers.js';
import { check, replay } from '../../../../library/index.js';
import { smplab } from '../../../cli/smplab.js';
import { folderForFile } from '../../../support/scratch.js';
import { planFor } from '../../../support/guest.js';

const FAULTY = join(import.meta.dirname, 'fixtures/faulty.ts');
const record = join(folderForFile(), 'failure.rec');

async function search(fault, { fixed = false, runs = 500, settings = {}, ...options } = {}) {
  const plan = await planFor(FAULTY, { params: { fault, fixed }, ...settings });
  return checkRandomly(plan, { runs, jobs: 1, record, ...options });
}

async function collect(reports) {
  const all = [];
  for await (const report of reports) all.push(report);
  return all;
}

describe.each([
  ['reordering', 'assertion', 'both loads passed the stores'],
  ['needle', 'assertion', 'an update was lost'],
  ['tick', 'assertion', 'a tick came in between'],
  ['ipi', 'assertion', 'the interrupt was late'],
  ['race', 'data-race', 'data'],
  ['order', 'lock-order', 'took first while holding second'],
  ['tickets', 'not-linearizable', 'tickets'],
])('a program with the fault "%s"', (fault, kind, words) => {
  it(`fails as ${kind}, shrunk, with a recording that replays`, async () => {
    const result = await search(fault);
    expect(result.failure).toMatchObject({ kind, message: expect.stringContaining(words) });
    expect(result.failure.line).toBeGreaterThan(0);
    expect(result.changePoints).toBeLessThanOrEqual(3);
    const again = await replay(result.recording);
    expect(again).toMatchObject({ failure: result.failure, memory: result.memory });
  });

  it('passes once it is fixed', async () => {
    expect(await search(fault, { fixed: true, runs: 30 })).toMatchObject({
      verdict: 'pass',
      runs: 30,
    });
  });
});

describe('a random search', () => {
  it('reorders nothing under sc', async () => {
    const result = await search('reordering', { runs: 100, settings: { memoryModel: 'sc' } });
    expect(result.verdict).toBe('pass');
  });

  it("fails in the same way from the failing run's seed alone", async () => {
    const { runs, runSeed, failure, memory } = await search('needle');
    expect(runs).toBeGreaterThan(1);
    const again = await search('needle', { runs: 1, settings: { seed: runSeed } });
    expect(again).toMatchObject({ runSeed, failure, memory });
  });

  it('makes the same runs on two threads as on one', async () => {
    const trials = new Trials(
      await planFor(FAULTY, { params: { fault: 'tick', fixed: true } }),
      {},
    );
    const { signal } = new AbortController();
    const alone = await collect(runsHere(trials, 40, 1, signal));
    expect(new Set(alone).size).toBeGreaterThan(1);
    expect(await collect(runsOn(await startThreads(2), trials, [0, 40], signal))).toEqual(alone);
  });

  it('lets locks be taken in any order when asked to', async () => {
    expect((await search('order', { runs: 5, lockOrder: false })).verdict).toBe('pass');
  });

  it('is unknown when a run never ends, and says where it stood', async () => {
    const { verdict, reason, cpus } = await search('spin', { maxSteps: 2000 });
    expect([verdict, reason]).toEqual(['unknown', 'a run had not ended after 2,000 instructions']);
    expect(cpus[0]).toMatchObject({ state: 'running', file: expect.stringContaining('faulty.ts') });
  });

  it('is unknown when its time runs out', async () => {
    const result = await search('spin', { settings: { timeoutMs: 50 } });
    expect(result).toMatchObject({ verdict: 'unknown', reason: 'the timeout of 50 ms ran out' });
  });

  it.each([
    [{ runs: 0 }, /runs must be a whole number/],
    [{ starvation: true }, /starvation is for the exhaustive strategy/],
    [{ strategy: 'exhaustive', runs: 5 }, /runs is for the random strategy/],
  ])('refuses %o', async (options, message) => {
    await expect(check('demo', { strategy: 'random', ...options })).rejects.toThrow(message);
  });

  it.each([
    [{ jobs: 2 }, [expect.stringContaining('--jobs does nothing')]],
    [{ reduction: false }, undefined],
    [{ strategy: 'random', runs: 1, jobs: 1 }, undefined],
    [
      { strategy: 'random', runs: 1, reduction: false },
      [expect.stringContaining('--no-reduction')],
    ],
  ])('warns of an option that only the other strategy heeds: %o', async (options, warnings) => {
    const params = { fault: 'race', fixed: true };
    const result = await check(FAULTY, { params, ...options });
    expect([result.verdict, result.warnings]).toEqual(['pass', warnings]);
  });

  it('says on the command line that a pass is no proof', async () => {
    const args = ['errata/unix-semaphore', '--param', 'fixed=1', '--strategy', 'random'];
    const { exitCode, stdout } = await smplab(['check', ...args, '--runs', '5']);
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/^PASS {2}no failure in 5 random runs.*This is no proof/s);
  });
});
