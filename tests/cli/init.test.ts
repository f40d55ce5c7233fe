import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

const MAIN = join(ROOT, 'dist/processes/cli/main.js');

test('init keeps the files that are there, and says what they lack', async () => {
  const own = { 'counter.ts': 'mine', 'package.json': '{ "dependencies": { "smplab": "*" } }' };
  const cwd = scratchFolder(own);
  const { stdout } = await smplab(['init'], { cwd });
  for (const [name, text] of Object.entries(own)) {
    expect(readFileSync(join(cwd, name), 'utf8')).toBe(text);
    expect(stdout).toContain(`kept   ${name}`);
  }
  expect(stdout).toContain('wrote  cluster.yaml');
  expect(stdout).toMatch(/npm install --save-dev '?typescript@[^ ]+ 'vitest@[^ ]+'\n/);
});

test('without npm, init says that the project will install only here', async () => {
  const cwd = scratchFolder();
  const { stderr } = await execa(process.execPath, [MAIN, 'init'], { cwd, env: { PATH: cwd } });
  expect(stderr).toContain('will install only on this machine');
  const { devDependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  expect(resolve(cwd, devDependencies.smplab.replace('file:', ''))).toBe(ROOT);
});

test('init refuses a file for a folder', async () => {
  expect(await smplab(['init', 'notes'], { cwd: scratchFolder({ notes: '' }) })).toMatchObject({
    stderr: 'error: cannot write to "notes": it is a file. Name another folder.',
    exitCode: 3,
  });
});
