import { appendFileSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

async function projectWith(kernel) {
  const cwd = scratchFolder();
  expect((await smplab(['init', '--kernel', kernel, '--link'], { cwd })).exitCode).toBe(0);
  const env = { NO_COLOR: '1', SMPLAB_CACHE_DIR: join(cwd, '.cache') };
  const json = async (...args) =>
    JSON.parse((await smplab([...args, '--json'], { cwd, env })).stdout);
  return { cwd, json, run: (...args) => json('run', '--engine=sim', '--seed=1', ...args) };
}

/** The page's edits, in order. Each is to the last file that the text before it names. */
function editsOfGuide(cwd) {
  const page = readFileSync(join(ROOT, 'docs/tasks/changing-a-kernel.md'), 'utf8');
  return [...page.matchAll(/```(ts|diff)\n([^]*?)```/g)].map(({ 1: kind, 2: block, index }) => {
    const [, name] = [...page.slice(0, index).matchAll(/`([\w/]+\.ts)`/g)].at(-1);
    const file = join(cwd, name);
    if (kind === 'ts') return () => writeFileSync(file, block);
    const side = (other) => block.replace(other, '').replace(/^./gm, '');
    return () => {
      const text = readFileSync(file, 'utf8');
      expect(text).toContain(side(/^\+.*\n/gm));
      writeFileSync(file, text.replace(side(/^\+.*\n/gm), side(/^-.*\n/gm)));
    };
  });
}

function timesOfTranslations(cwd) {
  const names = readdirSync(join(cwd, '.cache')).filter((name) => name.endsWith('.module'));
  return names.map((name) => statSync(join(cwd, '.cache', name)).mtimeMs);
}

test("the guide's system call works, races and is cured, and the cure translates little", async () => {
  const { cwd, json, run } = await projectWith('xok');
  const search = () =>
    json('check', 'main.ts', '--cpus=2', '--strategy=random', '--runs=20', '--seed=1');
  const edits = editsOfGuide(cwd);
  const cure = edits.pop();
  for (const edit of edits) edit();
  expect(await run('--cpus=1')).toMatchObject({ console: 'the next ticket is 100\n' });
  expect((await search()).failure.message).toBe('a ticket was given out twice');

  const before = Math.max(...timesOfTranslations(cwd));
  cure();
  expect(await run('--cpus=2')).toMatchObject({ verdict: 'pass' });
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
