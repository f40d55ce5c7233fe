import { expect, test } from 'vitest';
import { run } from '../../../library/index.js';
import { smplab } from '../../cli/smplab.js';
import { scratchFolder } from '../../support/scratch.js';
import { program } from './programs.js';

/** Without the figures at the end. */
async function reportOf(name, ...args) {
  const command = ['check', program(name), '--seed', '1', ...args];
  const { stdout } = await smplab(command, { cwd: scratchFolder() });
  return stdout.slice(0, stdout.indexOf('\n  machine '));
}

const stuck = (number, ...args) => reportOf('stuck.c', '-D', `CASE=${number}`, ...args);

test('a report shows each value as its type means it', async () => {
  await expect(await reportOf('values.c')).toMatchFileSnapshot('golden/values.txt');
});

test("a result's memory has signs, fractions and bit fields", async () => {
  const record = `${scratchFolder()}/run.rec`;
  const { memory } = await run(program('values.c'), { engine: 'sim', record });
  expect(memory).toMatchObject({
    debt: -5,
    mean: 2.25,
    corners: [{ y: -1 }, { y: -2 }, { x: -3 }],
    last: { state: -1, tries: 5, bias: -2, weight: 0.5 },
  });
});

test('a node that is freed too soon shows the free, and the load that it races with', async () => {
  const report = await reportOf('stack.c');
  expect(report).toMatch(/node#\d is freed while it may still be in use|a use after free/);
  expect(report).toMatch(/stack\.c:16 +malloc → &node#2/);
  expect(report).toMatch(/stack\.c:25 +load node#\d\.next/);
  expect(report).toMatch(/stack\.c:28 +free\(&node#\d\)/);
  expect(report).toMatch(/compare_exchange top &node#2 → &node#1 succeeds \(seq_cst\)/);
  expect(report).not.toMatch(/\.ts:/);
});

test('a local that dies too soon shows the end of its scope', async () => {
  const report = await reportOf('mcs.c');
  expect(report).toMatch(/mcs\.c:38 +me@\d goes out of scope/);
  expect(report).toMatch(/exchange lock\.tail ← &me@\d, was NULL \(acq_rel\)/);
  expect(report).not.toMatch(/\.ts:|block/);
});

test('a wait with `if` shows the wait, and a count below zero', async () => {
  const report = await reportOf('queue.c');
  expect(report).toContain('pthread_cond_wait(&queue.filled, &queue.lock)');
  expect(report).toContain('store queue.count ← -1');
});

test('a torn read of a seqlock says which store each load missed', async () => {
  const report = await reportOf('seqlock.c');
  expect(report).toMatch(/load [xy] → 0 \(relaxed\).*store of -?1\.5 at line 1[23] is newer/);
});

test('a race inside the library is placed at the calls, and both are marked', async () => {
  const report = await reportOf('once.c');
  expect(report).toMatch(/once\.c:30 +strcpy, writing config#1\.name.*\(races\)/);
  expect(report).toMatch(/once\.c:45 +strlen, reading config#1\.name.*\(races\)/);
  expect(report).toContain('store instance ← &config#1 (volatile)');
  expect(report).toContain('store config#1.report ← stay_silent');
});

test.each([
  [1, /teller 1 +holds accounts\[0\]\.lock and waits for accounts\[1\]\.lock, held by teller 2/],
  [2, /teller \d took accounts\[1\]\.lock while holding accounts\[0\]\.lock at stuck\.c:19/],
  [3, /teller 1 waits for ever in "pthread_cond_wait\(&changed, &accounts\[0\]\.lock\)"/],
  [4, /FAIL .* teller \d spins for ever on "exchange flag ← 1[^]*"pthread_join\(teller \d\)"/],
  [5, /out of bounds.*\(stuck\.c:32\)[^]*at strcpy +the C library\n +at teller +stuck\.c:32/],
  [6, /the local variable `turns` of teller kept taking new values/],
])('case %i of stuck.c is told in the words of C', async (number, words) => {
  expect(await stuck(number, '--max-states', '1000')).toMatch(words);
});

test('a volatile access has no order to change, so the suggestion is to make it atomic', async () => {
  const command = ['check', program('once.c'), '--suggest-orders'];
  const { stdout } = await smplab(command, { cwd: scratchFolder() });
  expect(stdout).toMatch(
    /once\.c:37 +make the store to instance atomic, with .*memory_order_release/,
  );
});
