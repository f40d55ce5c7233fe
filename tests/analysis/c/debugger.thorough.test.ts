import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { check, run } from '../../../library/index.js';
import { folderForFile } from '../../support/scratch.js';
import { historyOf, User } from '../debugger/debugging.js';
import { marked, program } from './programs.js';

const folder = folderForFile();
const record = join(folder, 'run.rec');
const at = (marker) => marked('values.c', marker);
let history;

beforeAll(async () => {
  await run(program('values.c'), { engine: 'sim', seed: 1, record });
  history = await historyOf(record);
});

test('locals have their names and types, wherever they live', () => {
  const user = new User(history);
  expect(user.place).toEqual(at('fails'));
  expect(user.locals).toEqual({
    argument: 'NULL',
    first: expect.stringContaining('{state: BUSY, urgent: false, tries: 1, bias: 1, weight: 0.1'),
    job: '&first@1',
    spare: '[{x: 90, y: 8}, {x: 9, y: -10}]',
    title: '"hello"',
    ratio: '1.125',
    owed: '-10',
    count: '-2',
    corner: '&corners[0]',
  });
  expect(user.look('corner').type).toBe('const struct point *');
});

test.each([
  ['job->next->bias', '-2'],
  ['(*job).weight', '0.1'],
  ['last.raw', '1056964608'],
  ['corner[2].x', '-3'],
  ['corners[job->tries].y', '-2'],
  ['spare[1].y', '-10'],
  ['*title', '104'],
  ['*&count', '-2'],
  ['&corners[1]', /^&corners\[1\] \(0x/],
  ['hook', 'draw'],
  ['mine', '8'],
  ['job->next->next->state', 'job->next->next is NULL.'],
  ['&ratio', /has no address/],
  ['corner[3]', 'corner has no [3].'],
])('the watch %s shows %s', (expression, text) => {
  const expected = typeof text === 'string' ? text : expect.stringMatching(text);
  expect(new User(history).look(expression).text).toEqual(expected);
});

test('a thread-local is that of the chosen thread', () => {
  const user = new User(history);
  const main = user.scene.threads.find(({ name }) => name === 'main');
  expect(user.choose({ thread: main.id }).look('mine').text).toBe('7');
});

test('a breakpoint stops in a header, and stepping goes by the lines of C', () => {
  const user = new User(history, { breakpoints: [marked('shapes.h', 'draw')] }).back('continue');
  expect(user.calls.map((call) => call.function)).toEqual(['draw', 'work']);
  expect(user.locals).toEqual({ point: '&corners[1]' });
  expect(user.choose({ call: 1 }).locals.i).toBe('1');
  user.choose({ breakpoints: [], call: 0 }).go('out');
  expect(user.place).toEqual(at('call'));
  expect(user.locals).not.toHaveProperty('i');
  expect(user.go('into').place).toEqual(at('bump'));
  expect(user.look('*counter').text).toBe('-3');
  expect(user.go('out').go('over').place).toEqual(at('after'));
});

test.each(['clang-14', 'clang-19'])('what %s has optimised keeps its names', async (clang) => {
  const optimised = join(folder, 'stack.ll');
  execFileSync(clang, ['-S', '-emit-llvm', '-g', '-O2', program('stack.c'), '-o', optimised]);
  await check(optimised, { seed: 1, record });
  const user = new User(await historyOf(record), { breakpoints: [marked('stack.c', 'follow')] });
  expect(user.back('continue').locals.old).toMatch(/^&node#\d$/);
  expect(user.look('old->value').text).toMatch(/^[12]0$/);
});
