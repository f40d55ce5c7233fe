import { expect, it } from 'vitest';
import { lineOf, seeds, simulate } from '../support/guest.js';

const play = (scenario, settings = {}) =>
  simulate('kernel.ts', { params: { scenario }, ...settings });
const linesOf = async (scenario) => {
  const { failure, console } = await play(scenario);
  expect(failure).toBeUndefined();
  return console.trimEnd().split('\n');
};

it('a user context traps for a system call, retries after a page fault, and exits', async () => {
  expect(await linesOf('traps')).toEqual([
    'syscall 3,4294967295',
    'page-fault 1073741824 true',
    'exit 42',
  ]);
});

it('a stepped context executes one instruction at a time, and can then run freely', async () => {
  expect(await linesOf('stepping')).toEqual(['step 0', 'step 1', 'step 2', 'exit 3']);
});

it('the kernel can call the closure behind a code handle', async () => {
  expect(await linesOf('loadedCode')).toEqual(['7']);
});

it("user mode reaches neither the kernel's memory, even when cached, nor its instructions", async () => {
  expect(await linesOf('protection')).toEqual([
    expect.stringMatching(/^page-fault \d+ false$/),
    'page-fault 1073741824 false',
    expect.stringMatching(/^exception setInterrupts is for kernel mode/),
    expect.stringMatching(/^exception setPageDirectory is for kernel mode/),
    '4096',
  ]);
});

it("blame fails the run at the user context's line", async () => {
  expect((await play('blame')).failure).toMatchObject({
    kind: 'machine-fault',
    message: expect.stringContaining("the kernel's, from user mode"),
    line: await lineOf('kernel.ts', 'trespasses'),
  });
});

it('a cancelled instruction throws in its user context, and has no effect', async () => {
  expect(await linesOf('cancel')).toEqual(['page-fault 1073741824 true', 'caught stop', 'exit 0']);
});

it('a TLB keeps an old translation until it is invalidated', async () => {
  expect(await linesOf('staleTlb')).toEqual(['10 10 11']);
});

it('a context keeps its locals as it moves between CPUs', async () => {
  expect(await play('migrate', { cpus: 2 })).toMatchObject({ console: '0,3 1,3\n', migrations: 6 });
});

it('a cloned context goes its own way, and handles can be described safely', async () => {
  expect(await linesOf('fork')).toEqual([
    '1,0',
    '1,9',
    '{"kind":"user-context","owner":8}',
    'undefined',
    '{"kind":"code","owner":4294967295}',
    'undefined',
  ]);
});

it('kernel threads switch back and forth, and one that exits is freed', async () => {
  expect(await linesOf('kernelThreads')).toEqual(['thread 4', 'boot', 'thread again']);
});

it('resuming a context that is running elsewhere is a machine fault', async () => {
  expect((await play('runsTwice', { cpus: 2 })).failure).toMatchObject({
    kind: 'machine-fault',
    message: expect.stringContaining('still running on CPU 0'),
    line: await lineOf('kernel.ts', 'steals'),
  });
});

it('what a closure hands to another thread cannot be changed', async () => {
  expect(await linesOf('sharesClosure')).toEqual([expect.stringMatching(/^exception TypeError/)]);
});

it('the timer preempts user threads, which resume on whichever CPU takes them', async () => {
  for (const seed of seeds(3)) {
    const { verdict, migrations } = await play('timeShare', { cpus: 2, tickMs: 0.01, seed });
    expect(verdict).toBe('pass');
    expect(migrations).toBeGreaterThan(0);
  }
});
