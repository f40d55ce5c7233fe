import { once } from 'node:events';
import { expect, test } from 'vitest';
import { SAMPLE, smplab } from './smplab.js';

const sim = (...args) => smplab(['run', SAMPLE, '--engine', 'sim', ...args]);

test('a pass streams the console as plain text, then reports, and exits 0', async () => {
  const { stdout, stderr, exitCode } = await sim('--seed=7', '--param', 'greeting=é=\x1b[2J\x9b\r');
  expect(stdout).toMatch(/^é=\\x1b\[2J\\x9b\n\nPASS {2}sample\n[^]*seed +7$/);
  expect({ stderr, exitCode }).toEqual({ stderr: '', exitCode: 0 });
});

test('--json prints one value and no console, and a failure exits 1', async () => {
  const { stdout, exitCode } = await sim('--json', '--param=ending=fail', '--param=greeting=\x9b');
  expect(stdout).not.toContain('\x9b');
  expect(JSON.parse(stdout)).toMatchObject({ console: '\x9b\n', failure: { line: 11 } });
  expect(exitCode).toBe(1);
});

test('a timeout exits 2', async () => {
  const { stdout, exitCode } = await sim('--param', 'ending=spin', '--timeout', '50ms');
  expect(stdout).toContain('UNKNOWN  the timeout of 50 ms ran out');
  expect(exitCode).toBe(2);
});

test('Ctrl-C ends a live run with a report, and leaves no process', async () => {
  const running = smplab(['run', SAMPLE, '--cpus', '1', '--param', 'ending=spin']);
  await once(running.stdout, 'data');
  running.kill('SIGINT');
  const { stdout, stderr, exitCode } = await running;
  expect(stdout).toContain('UNKNOWN  the run was interrupted');
  expect({ stderr, exitCode }).toEqual({ stderr: '', exitCode: 2 });
  const [, ...pids] = /hub (\d+), CPU (\d+)/.exec(stdout);
  for (const pid of pids) expect(() => process.kill(Number(pid), 0)).toThrow('ESRCH');
});

test('a closed pipe ends an endless run quietly', async () => {
  const running = sim('--param', 'ending=chatter');
  await once(running.stdout, 'data');
  running.stdout.destroy();
  expect(await running).toMatchObject({ stderr: '', exitCode: 2 });
});
