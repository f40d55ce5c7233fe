import { expect, it } from 'vitest';
import { DEFAULT_COSTS } from '../../../machine/costs.js';
import { play, stage } from '../../support/composite.js';
import { lineOf } from '../../support/guest.js';

const linesOf = stage(['sameEitherWay', 'directIsCheaper', 'rights', 'splitUnderfoot', 'crash']);

it('an invocation gives the same results and errors with a boundary and without', async () => {
  const outcomes = ['4294967295', 'busy', 'denied'];
  expect(await linesOf('sameEitherWay')).toEqual([...outcomes, ...outcomes]);
});

it('an invocation within a protection domain does not enter the kernel', async () => {
  const [across, within] = (await linesOf('directIsCheaper')).map(Number);
  expect(across).toBeGreaterThan(4 * DEFAULT_COSTS.trap);
  expect(within).toBeLessThan(DEFAULT_COSTS.trap);
});

it('nobody merges a secure component, rearranges without the right, or poses as another', async () => {
  expect(await linesOf('rights')).toEqual(['denied', 'denied', 'denied', 'false']);
});

it('a direct call outlives a split, and the boundary holds from the next invocation', async () => {
  expect(await linesOf('splitUnderfoot')).toEqual(['42', 'thrown']);
});

it("an exception in a component is its client's error, and the component serves again", async () => {
  expect(await linesOf('crash')).toEqual([
    expect.stringMatching(/^composite: thread \d+ faulted in server: oops$/),
    'fault',
    '2',
  ]);
});

it('a fault in the first thread fails the run at its line', async () => {
  expect((await play('mainFaults')).failure).toMatchObject({
    message: expect.stringContaining('its protection domain may not read'),
    line: await lineOf('composite.ts', 'trespasses'),
  });
});

it('a machine with too little memory is told so', async () => {
  const { failure } = await play('chain', {}, { memoryBytes: 128 * 1024 });
  expect(failure.message).toContain('needs more memory');
});
