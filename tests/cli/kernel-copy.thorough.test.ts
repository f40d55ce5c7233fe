import { appendFileSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { smplab } from './smplab.js';

async function projectWith(kernel) {
  const cwd = scratchFolder();
  expect((await smplab(['init', '--kernel', kernel, '--link'], { cwd })).exitCode).toBe(0);
  const env = { NO_COLOR: '1', SMPLAB_CACHE_DIR: join(cwd, '.cache') };
  const json = async (...args) =>
    JSON.parse((await smplab([...args, '--json'], { cwd, env })).stdout);
  return { cwd, run: (...args) => json('run', '--engine=sim', '--seed=1', ...args) };
}

function timesOfTranslations(cwd) {
  const names = readdirSync(join(cwd, '.cache')).filter((name) => name.endsWith('.module'));
  return names.map((name) => statSync(join(cwd, '.cache', name)).mtimeMs);
}

test('an edit to a copy takes effect, and translates little', async () => {
  const { cwd, run } = await projectWith('xok');
  expect(await run()).toMatchObject({ verdict: 'pass' });
  const before = Math.max(...timesOfTranslations(cwd));
  const file = join(cwd, 'kernel/xok/calls/capabilities.ts');
  appendFileSync(file, "throw new Error('my edit');\n");
  expect(JSON.stringify(await run())).toContain('my edit');
  const translated = timesOfTranslations(cwd).filter((time) => time > before);
  expect(translated.length).toBeGreaterThan(0);
  expect(translated.length).toBeLessThan(10);
});

test.for(['unix', 'fiasco', 'synthesis', 'composite'])(
  'a copy of %s boots, though every file of it has been edited',
  async (kernel) => {
    const { cwd, run } = await projectWith(kernel);
    const sources = readdirSync(cwd, { recursive: true }).filter((name) => name.endsWith('.ts'));
    for (const name of sources) appendFileSync(join(cwd, name), '// Mine.\n');
    expect(await run()).toMatchObject({ verdict: 'pass' });
  },
);

test("a built-in's name means the project's copy, for as long as the marker is there", async () => {
  const { cwd, run } = await projectWith('unix');
  const boot = join(cwd, 'kernel/unix/boot.ts');
  const text = readFileSync(boot, 'utf8');
  writeFileSync(boot, text.replace('await dispatch();', "throw new Error('my kernel');"));
  expect((await run('unix/herd')).failure).toMatchObject({
    message: 'my kernel',
    stack: [expect.objectContaining({ file: 'kernel/unix/boot.ts' })],
  });
  rmSync(join(cwd, 'smplab-kernel.txt'));
  expect(await run('unix/herd')).toMatchObject({ verdict: 'pass' });
});
