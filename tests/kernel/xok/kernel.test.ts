import { expect, test } from 'vitest';
import { seeds } from '../../support/guest.js';
import { passing, simulateScenario, SMALL_MEMORY } from '../../support/xok.js';

test.each([
  ['pages', 'out-of-pages', SMALL_MEMORY],
  ['environments', 'out-of-envs', {}],
  ['quanta', 'full', {}],
])('running out of %s is an error code, and leaks nothing', async (what, error, settings) => {
  expect(await passing(`out of ${what}`, settings)).toBe(`${error}\n`);
});

test('every edge and level interrupt is served, by one CPU at a time', async () => {
  for (const seed of seeds(4)) await passing('interrupts', { cpus: 4, seed });
});

test('a channel that fills up, and whose counts wrap, keeps its words in order', async () => {
  await passing('channel', { memoryModel: 'weak' });
});

test('a client may be suspended or freed while a control transfer comes back to it', async () => {
  for (const seed of seeds(2)) await passing('clients that stop', { seed });
});

test('touching kernel memory fails the run in the code that did it', async () => {
  const { failure } = await simulateScenario('kernel memory');
  expect(failure).toMatchObject({ kind: 'machine-fault', file: 'kernel.ts' });
  expect(failure.message).toContain("the kernel's, from user mode");
});

test('the kernel reports a deadlock at the line where a thread sleeps for good', async () => {
  const { failure } = await simulateScenario('deadlock');
  expect(failure).toMatchObject({ kind: 'deadlock', file: 'kernel.ts' });
  expect(failure.message).toMatch(/: thread \d+ is asleep in sleepUntil at kernel\.ts:\d+$/);
});
