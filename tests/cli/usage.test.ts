import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withTargetBeforeDashboard } from '../../cli/dashboard.js';
import { listBuiltins } from '../../compiler/builtins/index.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

test("--version prints the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await smplab(['--version'])).toMatchObject({ stdout: version, exitCode: 0 });
});

test('the manual names every flag that the help of run does', async () => {
  const { stdout, exitCode } = await smplab(['run', '--help']);
  const manual = readFileSync(join(ROOT, 'docs/reference/cli.md'), 'utf8');
  for (const flag of stdout.match(/--[a-z-]+/g)) expect(manual).toContain(`\`${flag}`);
  expect(exitCode).toBe(0);
});

test('list --json prints the built-ins', async () => {
  expect(JSON.parse((await smplab(['list', '--json'])).stdout)).toEqual(listBuiltins());
});

test.each([
  ['lock.ts', "unknown command 'lock.ts'. Did you mean `smplab run lock.ts`?"],
  ['run --cpu 4', "unknown option '--cpu'. Did you mean --cpus?"],
  ['run --param rounds', '--param must be NAME=VALUE, such as rounds=2000, not "rounds".'],
  ['run --memory-model x', '--memory-model must be sc, tso, pso, weak or c11, not "x".'],
])('smplab %s exits 3 with one line', async (args, message) => {
  const expected = { stdout: '', stderr: `error: ${message}`, exitCode: 3 };
  expect(await smplab(args.split(' '))).toMatchObject(expected);
});

test('with --json, a bad flag and a bad file are JSON too', async () => {
  const cwd = scratchFolder({ 'cluster.yaml': '\ncpu: 4' });
  const flag = await smplab(['run', '--nonsense', '--json'], { cwd });
  expect(JSON.parse(flag.stdout).error.message).toContain('--nonsense');
  const file = await smplab(['run', '--json'], { cwd });
  const message = 'cluster.yaml:2: cpu is unknown. Did you mean "cpus"?';
  const error = { kind: 'input', message, file: 'cluster.yaml', line: 2 };
  expect(JSON.parse(file.stdout)).toEqual({ error });
  expect([flag.exitCode, file.exitCode]).toEqual([3, 3]);
});

test.each([
  ['run --dashboard showcase --cpus 2', 'run showcase --dashboard --cpus 2'],
  ['replay --dashboard package.json', 'replay package.json --dashboard'],
  ['run --dashboard 7400 showcase', 'run --dashboard 7400 showcase'],
  ['run demo --dashboard', 'run demo --dashboard'],
])('%s is read as %s', (given, read) => {
  expect(withTargetBeforeDashboard(given.split(' ')).join(' ')).toBe(read);
});
