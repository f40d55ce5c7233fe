import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../base/installation.js';
import { seeds } from '../../support/guest.js';
import { passing, simulateScenario, SMALL_MEMORY } from '../../support/xok.js';

describe('processes', () => {
  test('threads take turns by a mutex and a condition', async () => {
    for (const seed of seeds(2)) {
      const { verdict, memory } = await simulateScenario('threads', { cpus: 3, seed });
      expect([verdict, memory.turn]).toEqual(['pass', 9]);
    }
  });

  test('exit in one thread ends them all', () => passing('exit with threads'));

  test.each([
    ['will not take signals', 'deaf to signals'],
    ["sleeps with the library's lock", 'stuck in the library'],
    ['corrupts its entry', 'wrecked entry'],
  ])('procd ends a process that %s, and its pipes and files are closed', (_, scenario) =>
    passing(scenario, { devices: { disk: { blocks: 128 } } }),
  );

  test('a process that foils its undertaker is ended all the same', () =>
    passing('foiling its undertaker'));

  test('a SIGSEGV handler can map the page, and an exception is SIGABRT', () =>
    passing('fault handler'));

  test('a fork that runs out of pages leaks none', () =>
    passing('fork without memory', SMALL_MEMORY));

  test('a process that uses up the code handles gets errors, and leaves the others a few', async () => {
    expect(await passing('out of handles', { cpus: 1 })).toContain('free the old ones');
  });

  test('a SIGCHLD handler that reaps every child does not break mountDisk', () =>
    passing('reaper before mount', { devices: { disk: { blocks: 128 } } }));

  test('a child that a thread forked exits when that thread ends', () =>
    passing('fork in a thread'));

  test('the superuser can lay down its effective id, and take it up again', () =>
    passing('effective ids'));

  test("a student's mistakes are named", async () => {
    const { console, failure } = await simulateScenario('mistakes');
    expect(console.split(': invalid\n')).toEqual([
      'a byte is from 0 to 255, not 256',
      'data is text or a list of bytes',
      'time is a whole number of ticks, below 2³¹, not 0.5',
      'sleepUntil takes at most 3 terms',
      'a CPU is from 0 to 1, not 9',
      'a mutex was released that nobody held',
      '',
    ]);
    expect(failure.message).toBe('the first process was ended by SIGPIPE');
  });

  test("the run fails with the first process's status", async () => {
    expect((await simulateScenario('failing status')).failure.message).toContain('status 3');
  });
});

describe('when something runs out', () => {
  const twoMebibytes = { memoryBytes: 2 * 1024 * 1024 };

  test('a hog of pages leaves the others room to fork, and can be killed', () =>
    passing('hog of pages', twoMebibytes));

  test('a hog of threads does too', () => passing('hog of threads', { cpus: 1 }));

  test('a quota holds, and its owner cannot raise it', async () => {
    expect(await passing('quotas')).toBe('2 threads, 30 pages, 3 handles\n');
  });

  test('a child that can get no page still updates, writes, closes and takes a signal', async () => {
    expect(await passing('not one page')).toBe('by pipe, by socket, 7\n');
  });

  test('processes that are deaf to SIGKILL are ended in turn, and their pipes closed', () =>
    passing('deaf without memory', twoMebibytes));
});

describe('descriptors', () => {
  test('a duplicate outlives its original and an exec', async () => {
    expect(await passing('redirect and exec')).toBe('hello\n');
  });

  test('select times out, finds the one pipe of five with data, and sees an end', async () => {
    expect(await passing('select')).toBe('\n8\n0\n');
  });

  test('a pipe opens by name, and SIGPIPE ends its writer', () => passing('pipe by name'));
});

describe('sharing', () => {
  test('sbufs with the same guards share a page, which goes with the last', () => passing('sbufs'));

  test('CMR copies only after another writer, and validates only an untrusted one', async () => {
    expect(await passing('fast cases')).toBe('again: 0 0\nchild: 1 0\nparent: 1 1\n');
  });

  test('CMR gives no bad data to a process that is attacked at any moment', async () => {
    let bails = 0;
    for (const seed of seeds(2)) bails += Number(await passing('frenzy', { seed }));
    expect(bails).toBeGreaterThan(0);
  });

  test('an update holds up no thread but those that want the same resource', () =>
    passing('update that waits for a sibling'));

  test("exit lets another thread's update finish", () => passing('exit among updates'));

  test('a robust section that is cut short starts again, which is enough on one CPU', async () => {
    expect(await passing('robust sections', { cpus: 1 })).toBe('2 in 3 tries\n');
  });

  test('robust sections lose an update on two CPUs', async () => {
    expect(await passing('robust sections')).toBe('1 in 2 tries\n');
  });
});

test('some page teaches every value that smplab/vos exports', () => {
  const textOf = (path) => readFileSync(join(PACKAGE_ROOT, path), 'utf8');
  const pages = ['vos', 'xok', 'network', 'files', 'shell'].map((page) =>
    textOf(`docs/kernels/${page}.md`),
  );
  const index = textOf('libos/vos/index.ts');
  expect(index).not.toContain('export *');
  const names = [...index.matchAll(/^export \{([^}]*)/gm)]
    .flatMap(([, list]) => list.split(',').map((entry) => entry.trim()))
    .filter((entry) => entry !== '' && !entry.startsWith('type '))
    .map((entry) => entry.split(' as ').at(-1));
  expect(names).toContain('getpid');
  const isTaught = (name) => pages.some((page) => new RegExp(`\`(\\w+\\.)?${name}\\b`).test(page));
  expect(names.filter((name) => !isTaught(name))).toEqual([]);
});
