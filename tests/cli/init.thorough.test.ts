import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { execaNode } from 'execa';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

test('the starter races as it is, and passes its own tests', async () => {
  const cwd = join(scratchFolder(), 'new/lab');
  expect((await smplab(['init', cwd, '--link'])).exitCode).toBe(0);

  const race = await smplab(['run', '--engine', 'sim', '--seed', '1'], { cwd });
  expect(race.stdout).toContain('FAIL  an update was lost');

  const search = await smplab(['check', '--cpus=2', '--param=rounds=1'], { cwd });
  expect(search.stdout).toContain('FAIL  an update was lost');

  // What `npm install` would do, without the network.
  const { devDependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  const modules = join(cwd, 'node_modules');
  mkdirSync(modules);
  const installation = resolve(cwd, devDependencies.smplab.replace('file:', ''));
  symlinkSync(installation, join(modules, 'smplab'), 'junction');
  symlinkSync(join(ROOT, 'node_modules/vitest'), join(modules, 'vitest'), 'junction');
  const vitest = join(modules, 'vitest/vitest.mjs');
  const { stdout } = await execaNode(vitest, ['run', '--reporter=json'], { cwd, nodeOptions: [] });
  expect(JSON.parse(stdout)).toMatchObject({ numPassedTests: 8, numFailedTests: 0 });
});
