import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { shortfall } from '../../../tools/grade/expectation.js';
import { applyEdits, findLab, readLab, starterOf } from '../../../tools/grade/lab.js';
import { findSubmissions, readAnswers } from '../../../tools/grade/submissions.js';
import { scratchFolder } from '../../support/scratch.js';

const HEAD = 'version: 1\nname: mine\nsummary: Mine\nanswers: a.ts\ntests:\n';
const withTest = (keys) => `${HEAD}  - { name: one, marks: 1, program: t.ts, ${keys} }\n`;

test.each([
  [withTest('').replace('version: 1', 'version: 2'), ':1: version must be 1'],
  [withTest('').replace('marks: 1,', ''), ':6: tests[0].marks must be given'],
  [withTest('chek: {}'), ':6: tests[0].chek is unknown. Did you mean "check"?'],
  [withTest('check: { timeout: 1s }'), 'tests[0].check.timeout is unknown'],
  [withTest('check: { config: { cache: { line: x } } }'), 'check.config.cache.line must be'],
  [withTest('needs: one'), 'needs must name earlier tests'],
  [withTest('run: {}, check: {}'), 'cannot go with check'],
  [withTest('expect: { instructions: 0 }'), 'only in a run'],
  [withTest('') + withTest('').slice(HEAD.length), ':7: tests[1].name is that of an earlier'],
  [HEAD.replace('tests:', 'tests: []'), 'tests must not be empty'],
  [withTest(''), 'the lab has no file t.ts'],
])('a mistake in a lab is named: %#', (text, message) => {
  const folder = scratchFolder({ 'lab.yaml': text, 'README.md': '', 'a.ts': '' });
  expect(() => starterOf(readLab(folder))).toThrow(message);
});

test('an edit is made literally, and only where its text occurs once', () => {
  const files = new Map([['a.ts', 'one two two']]);
  applyEdits(files, [{ file: 'a.ts', replace: 'one', with: '$&' }], 'lab.yaml');
  expect(files.get('a.ts')).toBe('$& two two');
  const twice = [{ file: 'a.ts', replace: 'two', with: '' }];
  expect(() => applyEdits(files, twice, 'lab.yaml')).toThrow('not 2 times');
});

test('a slip in the name of a lab gets a suggestion', () => {
  expect(() => findLab('spinlok')).toThrow('Did you mean "spinlock"?');
});

function found(files, lab = undefined) {
  const root = scratchFolder(files);
  const submissions = findSubmissions([root], lab && findLab(lab));
  return submissions.map(({ folder, lab }) => `${relative(root, folder)} ${lab?.name}`);
}

test('a class has a row for everyone, however they handed in', () => {
  const files = {
    'ann/lab.yaml': 'name: spinlock',
    'ann/old/lock.ts': '',
    'bo 10/lock.ts': '',
    'bo 9/lab.yaml': '{{{',
    'bo 9/lock.ts': '',
    'cy/unpacked/lab1/lock.ts': '',
    'cy/__MACOSX/lab1/lock.ts': '',
    'di/essay.pdf': '',
    '.git/lock.ts': '',
    'notes.txt': '',
  };
  const folders = ['ann', 'bo 9', 'bo 10', join('cy', 'unpacked', 'lab1'), 'di'];
  expect(found(files)).toEqual(folders.map((folder) => `${folder} spinlock`));
});

test('--lab overrules what a folder says of itself', () => {
  const files = { 'ann/lab.yaml': 'name: semaphore', 'bo/lock.ts': '' };
  expect(found(files)).toEqual(['ann semaphore', 'bo spinlock']);
  expect(found(files, 'spinlock')).toEqual(['ann spinlock', 'bo spinlock']);
});

test('a class in which nobody has the answer file still has its rows', () => {
  const files = { 'ann/Lock.txt': '', 'bo/essay.pdf': '' };
  expect(found(files, 'spinlock')).toEqual(['ann spinlock', 'bo spinlock']);
});

test("somebody's own lab is not taken for one of ours that has the same file", () => {
  expect(() => found({ 'lab.yaml': 'name: mine', 'lock.ts': '' })).toThrow('say which with --lab');
});

test("an answer cannot be a link to somebody else's", () => {
  const root = scratchFolder({ 'ann/lock.ts': 'mine', 'an/notes': '' });
  symlinkSync(join(root, 'ann/lock.ts'), join(root, 'an/lock.ts'));
  symlinkSync(join(root, 'ann'), join(root, 'alias'));
  const lab = findLab('spinlock');
  expect(() => readAnswers(join(root, 'an'), lab)).toThrow('outside the folder');
  expect(readAnswers(join(root, 'alias'), lab).get('lock.ts')).toBe('mine');
});

const failed = (file) => ({
  verdict: 'fail',
  failure: { kind: 'assertion', message: 'both are inside', file, line: 3 },
});
const bus = { reads: 4, readsForOwnership: 3, writeBacks: 2, invalidations: 50 };

test.each([
  [{}, { verdict: 'pass', caveats: [] }, undefined],
  [{}, { verdict: 'pass', caveats: ['No end.'] }, 'it passed only with a caveat: No end.'],
  [{}, { verdict: 'unknown', reason: 'too many states' }, 'no verdict: too many states'],
  [{}, failed('test.ts'), 'both are inside  (test.ts:3)'],
  [{ failure: 'both' }, failed('test.ts'), undefined],
  [{ failure: 'both' }, failed('answer.ts'), 'both are inside  (answer.ts:3)'],
  [{ failure: 'lost' }, failed('test.ts'), 'both are inside  (test.ts:3)'],
  [{ failure: 'both' }, { verdict: 'pass' }, expect.stringContaining('expects a failure')],
  [{ failure: 'both' }, { verdict: 'unknown', reason: 'both' }, 'no verdict: both'],
  [{ bus: { transactions: 9 } }, { verdict: 'pass', bus }, undefined],
  [{ bus: { transactions: 8 } }, { verdict: 'pass', bus }, expect.stringContaining('counted 9')],
])('expecting %j of %j', (expected, result, message) => {
  expect(shortfall({ expect: expected }, result, ['answer.ts'])).toEqual(message);
});
