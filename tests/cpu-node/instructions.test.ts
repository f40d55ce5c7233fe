import { describe, expect, it } from 'vitest';
import { MEMORY_MODELS } from '../../machine/configuration.js';
import { lineOf, seeds, simulate } from '../support/guest.js';

const TINY_CACHE = { sizeBytes: 32, lineBytes: 16, ways: 1 };
const play = (scenario, settings = {}) =>
  simulate('instructions.ts', { params: { scenario }, ...settings });

const machines = MEMORY_MODELS.flatMap((memoryModel) => [
  { memoryModel, name: 'the usual cache' },
  { memoryModel, name: 'a tiny cache', cache: TINY_CACHE },
  { memoryModel, name: 'no cache', cache: 'off' },
]);

describe.each(machines)('under $memoryModel with $name', (machine) => {
  it('atomics return the old value, or whether they took effect, and wrap', async () => {
    const { console, memory } = await play('atomics', machine);
    expect(console).toBe('5 9 4294967295 false true 0 false true false 3 true\n');
    expect(memory).toMatchObject({ a: 6, b: 4, row: [7, 7, 7] });
  });

  it('load-linked and store-conditional lose no update, and always make progress', async () => {
    for (const seed of seeds(3)) {
      expect((await play('linkedAdds', { ...machine, cpus: 4, seed })).memory.b).toBe(200);
    }
  });

  it('structs, pointers and block operations lay their bytes out in order', async () => {
    const { console, memory } = await play('layouts', machine);
    expect(console).toBe('2 -3 43981\n');
    expect(memory.items[0]).toMatchObject({ tag: 255, size: 0xabcd, balance: -3 });
    expect(memory.text).toEqual([9, 9, 2, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  it("a byte store leaves other CPUs' bytes of the word alone", async () => {
    const { memory } = await play('ownBytes', { ...machine, cpus: 4 });
    expect(memory.text.slice(0, 5)).toEqual([40, 40, 40, 40, 0]);
  });

  it("a page copy sees and replaces what other CPUs' caches hold", async () => {
    expect((await play('pages', { ...machine, cpus: 2 })).console).toBe('11 0 0\n');
  });

  it('masked IPIs wait, and two of one vector merge', async () => {
    expect(await play('mergedIpis', { ...machine, cpus: 2 })).toMatchObject({
      verdict: 'pass',
      memory: { b: 140 },
    });
  });
});

it('a CPU whose main has returned still takes interrupts', async () => {
  expect((await play('lateIpi', { cpus: 2 })).memory.b).toBe(50);
});

it('an armed timer wakes a waiting CPU once a tick', async () => {
  const { verdict, elapsedMs } = await play('ticks', { tickMs: 2 });
  expect([verdict, Math.round(elapsedMs)]).toEqual(['pass', 6]);
});

it('compute takes the cycles that it is given', async () => {
  const { b } = (await play('cycles')).memory;
  expect(b).toBeGreaterThanOrEqual(5000);
  expect(b).toBeLessThan(5020);
});

it('powerOff passes at once, with the stores before it', async () => {
  expect(await play('powerOff', { cpus: 2 })).toMatchObject({ verdict: 'pass', memory: { b: 3 } });
});

it('an exception fails the run at its line, with the calls that led there', async () => {
  const { failure } = await play('exception');
  const line = await lineOf('instructions.ts', 'throws');
  expect(failure).toMatchObject({
    kind: 'exception',
    message: 'RangeError: too deep',
    line,
    cpu: 0,
  });
  expect(failure.stack.filter((frame) => frame.function === 'nested')).toHaveLength(3);
});

it('no catch can swallow an assertion', async () => {
  expect(await play('swallowsAssertion')).toMatchObject({
    failure: { kind: 'assertion', line: await lineOf('instructions.ts', 'asserts') },
    memory: { b: 0 },
  });
});

it.each([
  ['wild', 'machine-fault', /no memory at 0x3fff0000/],
  ['nullAddress', 'machine-fault', /no memory at 0x0/],
  ['misaligned', 'machine-fault', /not a multiple of 4/],
  ['unpaged', 'machine-fault', /paging off/],
  ['outOfBounds', 'exception', /index 3 is outside an array of 3/],
  ['notANumber', 'exception', /not NaN/],
  ['badVector', 'machine-fault', /from 32 to 255, not 7/],
  ['badCpu', 'machine-fault', /from 0 to 0, not 1/],
  ['lateVariable', 'exception', /module level/],
  ['noLock', 'exception', /noteLock takes a struct or word/],
  ['noLockEvent', 'exception', /one of wait, acquire/],
  ['kernelSyscall', 'machine-fault', /from kernel mode/],
])("%s fails at the guest's line", async (scenario, kind, message) => {
  expect((await play(scenario)).failure).toMatchObject({
    kind,
    message: expect.stringMatching(message),
    file: 'instructions.ts',
    line: await lineOf('instructions.ts', scenario),
  });
});
