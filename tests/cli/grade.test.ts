import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import picocolors from 'picocolors';
import { expect, test } from 'vitest';
import { classReport, gradesAsCsv } from '../../cli/report/grade.js';
import { listLabs } from '../../tools/grade/lab.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

const GRADE = {
  folder: '=1+1\n\x1b[2J',
  lab: 'mine',
  score: 0,
  outOf: 2,
  tests: [{ name: 'one', passed: false, score: 0, outOf: 2, message: '@x;=y,"z"\r\t' }],
};

test('names and messages stay text in the CSV and the table', async () => {
  expect((await gradesAsCsv([GRADE])).split('\n')).toEqual([
    '\ufefffolder,lab,score,outOf,problem,mine: one',
    `'=1+1\\n\\x1b[2J,mine,0,2,"'@x;=y,""z""\\x0d\\t",0`,
    '',
  ]);
  const [, row] = classReport([GRADE], '.', picocolors.createColors(false));
  expect(row).toBe('=1+1\\n\\x1b[2J  mine  0/2    @x;=y,"z"\\x0d\\t');
});

test("--csv does not replace a file of the user's", async () => {
  const cwd = scratchFolder({ 'lock.ts': 'mine' });
  expect(await smplab(['grade', '--csv', 'lock.ts'], { cwd })).toMatchObject({ exitCode: 3 });
  expect(readFileSync(join(cwd, 'lock.ts'), 'utf8')).toBe('mine');
});

test('list --labs and the manual name every lab, in the same order', async () => {
  const names = listLabs().map(({ name }) => name);
  const { stdout } = await smplab(['list', '--labs', '--json']);
  expect(JSON.parse(stdout).map(({ name }) => name)).toEqual(names);
  const manual = readFileSync(join(ROOT, 'docs/learning/labs.md'), 'utf8');
  expect(manual.match(/(?<=^\| `)[\w-]+/gm)).toEqual(names);
});
