import { expect, test } from 'vitest';
import { fixture } from '../support/guest.js';
import { scratchFolder } from '../support/scratch.js';
import { smplab } from './smplab.js';

/** Without the figures at the end, which change with every change to a kernel. */
async function reportOf(name, cwd = scratchFolder()) {
  const args = [fixture(`reports/${name}.ts`), '--engine', 'sim', '--seed', '1'];
  const { stdout } = await smplab(['run', ...args, '--record', 'run.rec'], { cwd });
  return stdout.slice(0, stdout.search(/\n {2}(memory|machine) /));
}

test.each([
  'values',
  'vos-buffer',
  'vos-philosophers',
  'unix-transfer',
  'unix-bank',
  'unix-wakeup',
  'fiasco-seats',
  'synthesis-publish',
])('the report on %s is as in its golden file', async (name) => {
  await expect(await reportOf(name)).toMatchFileSnapshot(`golden/${name}.txt`);
});

test('a thread keeps its column inside a component, and its first row gives its CPU', async () => {
  const report = await reportOf('composite-tickets');
  expect(report).toMatch(/ main +customer +latecomer\n/);
  expect(report).toContain('tickets.take …  [CPU 1]');
  expect(report).toMatch(/tickets\.next ← 1.*\(overwrites (customer|latecomer)'s store/);
});

test('--all shows the steps inside each call, under the thread that made it', async () => {
  const cwd = scratchFolder();
  await reportOf('vos-philosophers', cwd);
  const { stdout } = await smplab(['replay', 'run.rec', '--all', '--json'], { cwd });
  const [{ rows }] = JSON.parse(stdout).explanation.sections;
  expect(rows).toContainEqual(
    expect.objectContaining({
      thread: 'philosopher 2',
      file: 'libos/vos/mutex.ts',
      text: 'CAS forks[1].state 0 → 1 succeeds',
    }),
  );
  expect(rows.some(({ file }) => file === 'kernel/xok/slice.ts')).toBe(true);
});

test('a call is opened when the fault lies inside it', async () => {
  const report = await reportOf('unix-join-twice');
  expect(report).toMatch(/lifecycle\.ts:\d+ +load threads\[\d+\]\.inUse → 0/);
  expect(report).toMatch(/lifecycle\.ts:\d+ +store threads\[\d+\]\.inUse ← 0/);
});

test('a thread that has not yet made the store which was missed is shown where it stands', async () => {
  const report = await reportOf('threads-ring');
  expect(report).toContain('What led to it');
  expect(report).toContain('sleep …');
  expect(report).toMatch(/store slots\[\d\] ← 1\d\d/);
});
