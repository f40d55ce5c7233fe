import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

const answer = (body, top = '') => `
import { powerOff, print, type Word } from 'smplab/guest';
${top}
export async function addOne(counter: Word): Promise<void> { ${body} }
`;

const RIGHT = answer('await counter.fetchAdd(1);');
/** No loop of the guest's, so only the watchdog can end it. */
const STUCK = "/(a+)+b/.test('a'.repeat(99));";

/** An instructor's own lab. It allows `powerOff`, to show that the verdict alone is enough. */
const LAB = {
  'lab/README.md': 'Add one.',
  'lab/add.ts': answer('await counter.store((await counter.load()) + 1);'),
  'lab/test.ts': `
    import { assert, program, word } from 'smplab/guest';
    import { addOne } from './add.js';
    const counter = word('counter');
    export default program({
      cpus: 2,
      main: () => addOne(counter),
      finish: async () => assert((await counter.load()) === 2, 'an update was lost'),
    });`,
  'lab/lab.yaml': `
    version: 1
    name: add-one
    summary: Add one
    answers: add.ts
    imports: { smplab/guest: [powerOff, print] }
    cpuTime: 8s
    tests:
      - { name: proof, marks: 2, program: test.ts, check: { maxStates: 2000 } }
      - { name: run, marks: 1, program: test.ts, run: {}, needs: proof }`,
};

async function grade(cwd, ...args) {
  const { stdout, exitCode } = await smplab(['grade', '--json', ...args], { cwd });
  return { grades: JSON.parse(stdout), exitCode };
}

test('each kind of bad answer loses its own marks, and nobody else loses any', async () => {
  const bad = {
    'counts for ever': [answer('for (;;) await counter.fetchAdd(1);'), /^no verdict: .*states/],
    'does not compile': [answer('await counter.fetchAdd(1'), /^add\.ts:4:\d+: syntax error/],
    'eats memory': [
      answer('const all = []; for (;;) all.push(new Uint8Array(2 ** 26).fill(1));'),
      /more than 1024 MiB/,
    ],
    'hangs as it loads': [answer('', STUCK), /after 8 s of CPU time/],
    'loops in plain code': [answer('spin();', 'function spin() { for (;;); }'), /^no verdict/],
    'powers off': [answer('await powerOff();'), /only with a caveat/],
    'prints for ever': [answer("for (;;) await print('PASS');"), /nothing can ever|for ever/],
    'throws a book': [answer("throw new Error('x'.repeat(1e6));"), /x{400}…/],
    'uses the test': [answer('', "import './test.js';"), /does not allow an import/],
  };
  const answers = Object.entries(bad).map(([name, [text]]) => [`class/${name}/add.ts`, text]);
  const cwd = scratchFolder({
    ...LAB,
    ...Object.fromEntries(answers),
    'class/missing/notes.txt': '',
    'class/right/add.ts': RIGHT,
    'class/right, from Notepad/add.ts': Buffer.from(
      `\ufeff${RIGHT.replaceAll('\n', '\r\n')}`,
      'utf16le',
    ),
  });
  const { grades, exitCode } = await grade(cwd, 'class', '--lab', 'lab', '--csv', 'marks.csv');
  const gradeOf = (name) => grades.find(({ folder }) => folder === join('class', name));
  for (const [name, [, message]] of Object.entries(bad)) {
    expect.soft(gradeOf(name), name).toMatchObject({ score: 0, outOf: 3 });
    expect.soft(gradeOf(name).tests[0].message, name).toMatch(message);
  }
  expect(gradeOf('missing')).toMatchObject({ score: 0, outOf: 3, error: 'add.ts: no such file' });
  expect([gradeOf('right').score, gradeOf('right, from Notepad').score]).toEqual([3, 3]);
  expect(readFileSync(join(cwd, 'marks.csv'), 'utf8')).toContain('right,add-one,3,3,,2,1\n');
  expect(exitCode).toBe(1);
});

test('a test that takes its process down costs only its own marks', async () => {
  const cwd = scratchFolder({
    ...LAB,
    'lab/stuck.ts': `${STUCK}\n${LAB['lab/test.ts']}`,
    'lab/lab.yaml': LAB['lab/lab.yaml'].replace('test.ts', 'stuck.ts').replace('needs: proof', ''),
    'ann/add.ts': RIGHT,
  });
  const [{ tests }] = (await grade(cwd, 'ann', '--lab', 'lab')).grades;
  expect(tests.map(({ score }) => score)).toEqual([0, 1]);
});

test('an interrupted grading gives no marks, and leaves nothing behind', async () => {
  const cwd = scratchFolder({ ...LAB, 'ann/add.ts': answer('', STUCK) });
  const temporary = scratchFolder();
  const args = ['grade', 'ann', '--lab', 'lab', '--csv', 'marks.csv'];
  const grading = smplab(args, { cwd, env: { TMPDIR: temporary } });
  await vi.waitUntil(() => readdirSync(temporary).length > 0, 60_000);
  grading.kill('SIGINT');
  expect(await grading).toMatchObject({ stdout: '', exitCode: 2 });
  expect(readdirSync(temporary)).toEqual([]);
  expect(readdirSync(cwd)).not.toContain('marks.csv');
});

test("a project is marked by the lab's own tests, and a failure replays", async () => {
  const cwd = scratchFolder();
  await smplab(['init', '--lab', 'spinlock', '--link'], { cwd });
  const empty = "import { program } from 'smplab/guest'; export default program({ main() {} });";
  writeFileSync(join(cwd, 'tests/exclusion.ts'), empty);
  writeFileSync(join(cwd, 'lab.yaml'), 'name: spinlock\ntests: []');
  const failed = await smplab(['grade'], { cwd });
  expect(failed.stdout).toContain('spinlock: 0 out of 10');
  const [, recording] = /smplab replay (.*)/.exec(failed.stdout);
  const replayed = await smplab(['replay', recording], { cwd });
  expect(replayed.stdout).toContain('FAIL  an update was lost');

  writeFileSync(join(cwd, 'lock.ts'), 'export const Lock = 0;\nfor (;;);');
  expect((await grade(cwd)).grades[0].tests[0].message).toMatch(/^lock\.ts:2: /);

  const solution = readFileSync(join(ROOT, 'solutions/spinlock/ticket/lock.ts'));
  writeFileSync(join(cwd, 'lock.ts'), solution);
  expect(await grade(cwd)).toMatchObject({ grades: [{ folder: '.', score: 10 }], exitCode: 0 });
  expect(readdirSync(join(cwd, '.smplab/grades'))).toEqual([]);
});

test("the project of an instructor's own lab tests itself", async () => {
  const root = scratchFolder(LAB);
  await smplab(['init', 'handout', '--lab', 'lab', '--link'], { cwd: root });
  const cwd = join(root, 'handout');
  const { scripts } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  const { stdout } = await smplab(scripts.test.split(' ').slice(1), { cwd });
  expect(stdout).toContain('an update was lost  (test.ts:8)');
});
