// One lab alone: npx vitest run --mode thorough tests/labs/labs -t spinlock
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execaNode } from 'execa';
import { expect, test } from 'vitest';
import { listLabs, starterOf } from '../../tools/grade/lab.js';
import { ROOT, smplab } from '../cli/smplab.js';
import { scratchFolder } from '../support/scratch.js';
import { answersTo, asClass } from './answers.js';

/** The tests that were tried and failed, each with its message. */
function lossesIn({ tests }) {
  const lost = tests.filter(({ passed, message }) => !passed && !message.startsWith('not tried'));
  return Object.fromEntries(lost.map(({ name, message }) => [name, message]));
}

function matching(loses = {}) {
  const patterns = Object.entries(loses).map(([name, text]) => [name, expect.stringMatching(text)]);
  return Object.fromEntries(patterns);
}

test.for(listLabs().map((lab) => [lab.name, lab]))(
  '%s: the starter fails, solutions get full marks, and wrong answers lose what they should',
  async ([, lab]) => {
    const all = answersTo(lab);
    const [starter, ...answers] = all;
    expect(basename(lab.folder)).toBe(lab.name);
    expect(answers.filter(({ loses }) => !loses).length).toBeGreaterThanOrEqual(1);
    expect(answers.filter(({ loses }) => loses).length).toBeGreaterThanOrEqual(2);

    const cwd = scratchFolder(asClass(all));
    const args = ['grade', '--lab', lab.name, '--json', '--jobs', '1'];
    const { stdout, stderr } = await smplab(args, { cwd });
    expect(stderr).toBe('');
    const gradeOf = ({ name }) => JSON.parse(stdout).find(({ folder }) => folder === name);

    // The starter compiles and keeps the rules: it fails by running, and has a recording to show.
    const { score, outOf, tests } = gradeOf(starter);
    const { recording, message } = tests.find(({ passed }) => !passed) ?? {};
    expect.soft(score).toBeLessThanOrEqual(outOf / 2);
    expect.soft(recording && existsSync(join(cwd, recording)), message).toBe(true);

    for (const answer of answers) {
      const grade = gradeOf(answer);
      expect.soft(lossesIn(grade), answer.name).toEqual(matching(answer.loses));
      expect.soft(grade.score === outOf, answer.name).toBe(!answer.loses);
    }
  },
);

test('the starters, tests and solutions have no type errors', async () => {
  const projects = listLabs().flatMap((lab) =>
    answersTo(lab)
      .filter(({ loses }) => !loses)
      .map(({ name, files }) => ({
        name: `${lab.name}/${name}`,
        files: new Map([...starterOf(lab), ...files]),
        answers: lab.answers,
      })),
  );
  const paths = { 'smplab/*': [join(ROOT, '*/index.ts'), join(ROOT, 'programs/*.ts')] };
  const compilerOptions = { target: 'ES2023', module: 'Preserve', strict: true, paths };
  // A kernel's copy is large, so this takes only what the answers and the starters' tests import.
  const answers = projects.flatMap(({ name, answers }) => answers.map((file) => `${name}/${file}`));
  const cwd = scratchFolder({
    ...asClass(projects),
    'tsconfig.json': JSON.stringify({ compilerOptions, include: [...answers, '*/starter/tests'] }),
  });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const options = { cwd, reject: false, nodeOptions: [] };
  const result = await execaNode(tsc, ['--noEmit', '--skipLibCheck'], options);
  expect(result).toMatchObject({ stdout: '', exitCode: 0 });
});
