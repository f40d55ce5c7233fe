import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Unpackr } from 'msgpackr';
import { beforeAll, expect, test } from 'vitest';
import { replay, run } from '../../../library/index.js';
import { folderForFile } from '../../support/scratch.js';
import { historyOf, marked, program, User } from './debugging.js';

const folder = folderForFile();
const at = (marker) => marked('list.ts', marker);
let history;

beforeAll(async () => {
  const record = join(folder, 'list.rec');
  await run(program('list.ts'), { engine: 'sim', seed: 1, memoryModel: 'sc', record });
  history = await historyOf(record);
});

/** At the first time that the run comes to a line. */
function userAt(marker, choices = {}) {
  const user = new User(history, choices).jump(0).choose({ breakpoints: [at(marker)] });
  return user.go('continue').choose({ breakpoints: [] });
}

test('it opens at the failure, with the locals that a paused frame would have dropped', () => {
  const user = new User(history);
  expect(user.calls).toMatchObject([{ function: 'expectTotal', ...at('check') }, at('fail')]);
  expect(user.choose({ call: 1 }).locals).toMatchObject({
    total: '60',
    index: '3',
    log: '[0, 1, 2]',
  });
  expect(user.locals.options).toBe('{name: "list", sizes: Map(1) {["small"]: 1n}}');
  expect(user.scene.output).toContain('summing');
});

test('each call of a recursion has its own locals', () => {
  const user = new User(history, { breakpoints: [at('visit')] }).back('continue');
  const nodeOf = (call) => user.choose({ call }).locals.node.split(':')[0];
  expect([0, 1, 2].map(nodeOf)).toEqual(['&nodes[0]', '&nodes[1]', '&nodes[2]']);
  expect(user.locals.value).toBe('30');
});

test("a caller's array shows as it was then, though its callee changes it", () => {
  const user = userAt('publish');
  expect(user.choose({ call: 1 }).locals.log).toBe('[]');
  expect(user.choose({ call: 0 }).go('over').choose({ call: 1 }).locals.log).toBe('[0]');
});

test('over goes a line at a time, and back over retraces the same stops', () => {
  const user = new User(history).back('continue');
  const stops = [];
  for (let count = 0; count < 7; count++, user.go('over')) stops.push([user.place, user.scene.at]);
  const markers = ['fill', 'push', 'fill', 'push', 'fill', 'push', 'second flag'];
  expect(stops.map(([place]) => place)).toEqual(markers.map(at));
  for (const stop of stops.reverse())
    expect([user.back('over').place, user.scene.at]).toEqual(stop);
  expect(user.back('over').scene.remark).toBe('CPU 0 makes no earlier step.');
});

test('into enters a call, and out leaves it after its end or, backwards, at its start', () => {
  const user = userAt('push');
  const start = user.scene.at;
  expect(user.go('into').calls).toMatchObject([at('lock'), at('push')]);
  expect(user.go('into').place).toEqual(at('link'));
  expect(user.back('out').scene.at).toEqual(start);
  expect(user.go('into').go('out').place).toEqual(at('fill'));
  expect(user.locals.index).toBe('1');
});

test("a lock's steps are one row of my code, and are all there without that setting", () => {
  const user = userAt('lock');
  expect(user.row.text).toBe('call lock.acquire()');
  expect(user.go('step').row.text).toMatch(/^load top/);
  expect(user.scene.locks).toEqual([{ name: 'lock', holders: [user.scene.thread], waiters: [] }]);
  expect(user.choose({ myCodeOnly: false }).back('step').calls[0].function).toBe(
    'Spinlock.acquire',
  );
});

test('a breakpoint stops once each time that its line runs, in both directions', () => {
  const user = new User(history, { breakpoints: [at('link')] });
  const node = () => user.locals.node?.split(':')[0];
  const backwards = [0, 1, 2].map(() => (user.back('continue'), node()));
  expect(backwards).toEqual(['&nodes[2]', '&nodes[1]', '&nodes[0]']);
  expect(user.back('continue').scene.remark).toBe('This is the first step.');
  expect([0, 1, 2].map(() => (user.go('continue'), node()))).toEqual(backwards.reverse());
  expect(user.go('continue').row.text).toBe('FAIL: the total is 60');
});

test('a breakpoint inside a library stops there, though its steps are hidden', () => {
  const { place } = userAt('lock').choose({ myCodeOnly: false });
  const user = new User(history, { breakpoints: [place] }).back('continue');
  expect([user.place, user.scene.remark]).toEqual([
    at('lock'),
    'Stopped at a breakpoint inside this call.',
  ]);
});

test('a breakpoint slides to a line that makes a step, or says why it cannot stop', () => {
  const breakpoints = [at('loop'), at('never'), { file: 'other.ts', line: 1 }];
  expect(new User(history, { breakpoints }).scene.breakpoints).toEqual([
    at('fill'),
    { ...at('never'), problem: 'This run never came here.' },
    { file: 'other.ts', line: 1, problem: 'This file is no part of the recording.' },
  ]);
});

test('a watchpoint stops at the writes of its own bytes, and marks what changed', () => {
  const user = new User(history);
  const watch = (name, reads) =>
    user.choose({ watchpoints: [{ name, ...user.look(name).extent, reads }] });
  expect(watch('flags[1]').back('continue').place).toEqual(at('second flag'));
  expect(user.scene.memory.filter(({ changed }) => changed).map(({ name }) => name)).toEqual([
    'flags',
    'big',
  ]);
  expect(watch('top').back('continue').place).toEqual(at('publish'));
  expect(watch('top', true).back('continue').place).toEqual(at('link'));
});

test('a word, a byte, a load and a local each lead to where their value came from', () => {
  const user = new User(history);
  const toWriter = (name) => user.choose({}, { kind: 'writer', of: user.look(name).extent });
  expect(toWriter('big[0]').scene.remark).toMatch(/initial value/);
  expect(toWriter('flags[1]').place).toEqual(at('second flag'));
  expect([toWriter('top.next.value').place, user.locals.index]).toEqual([at('fill'), '1']);

  const visitor = userAt('recurse').choose({}, { kind: 'assignment', local: 'value' });
  expect(visitor.row.text).toBe('load nodes[2].value → 30');
  expect(visitor.jump(visitor.row.source).row.text).toBe('store nodes[2].value ← 30');
});

test.each([
  ['top', '&nodes[2]'],
  ['top.next->next.next', 'null'],
  [' nodes[ index ].value ', '10'],
  ['nodes[log[0]]', 'log has no [0].'],
  ['flags', '[0, 0, 0, 0]'],
  ['big[249]', '0'],
  ['big[250]', 'big has no [250].'],
  ['top.valeu', 'top has no valeu. Did you mean "value"?'],
  ['node', 'there is no "node" here. Did you mean "nodes"?'],
  ['options.costly', 'options has no costly.'],
  ['nodes[options]', 'options is no number, so it cannot be an index.'],
  ['top - 1', 'name a variable, a field or an element, as in queue[2].next.'],
])('the watch %s reads %s', (expression, text) => {
  const user = expression.startsWith('top') ? new User(history) : userAt('push');
  expect(user.look(expression).text).toBe(text);
});

test('a long array opens in groups', () => {
  const user = new User(history, { open: ['memory/big', 'memory/big/[200 … 249]'] });
  const groups = user.scene.memory.find(({ name }) => name === 'big').children;
  expect(groups.map(({ name }) => name)).toEqual(['[0 … 99]', '[100 … 199]', '[200 … 249]']);
  expect(groups[2].children[34]).toMatchObject({ expression: 'big[234]', text: '5' });
});

test('a long run keeps its memory right through what it skips and what it drops', async () => {
  const record = join(folder, 'long.rec');
  await run(program('long.ts'), { engine: 'sim', seed: 1, record });
  const skipping = new User(await historyOf(record, { detailedInstructions: 0 }));
  expect(skipping.scene.last).toBeLessThan(1500);
  expect([skipping.locals.seen, skipping.look('cells[0]').text]).toEqual(['42', '3000']);
  skipping.choose({}, { kind: 'writer', of: skipping.look('early').extent });
  expect(skipping.row.text).toMatch(/instructions that hit in the cache/);
  expect([skipping.look('early').text, skipping.back('step').look('early').text]).toEqual([
    '42',
    '0',
  ]);

  const dropping = new User(await historyOf(record, { maxSteps: 400 })).back('continue');
  expect(dropping.scene.first).toBeGreaterThan(1001);
  expect([dropping.scene.at.step, dropping.look('early').text]).toEqual([
    dropping.scene.first,
    '42',
  ]);
  dropping.choose({}, { kind: 'writer', of: dropping.look('early').extent });
  expect(dropping.scene.remark).toMatch(/before the first that is kept/);
});

test('locals are right through loops that reuse a name, a caught exception and a handler', async () => {
  const record = join(folder, 'scopes.rec');
  await run(program('scopes.ts'), { engine: 'sim', seed: 1, memoryModel: 'sc', record });
  const scopes = await historyOf(record);
  const visits = (marker, read) => {
    const user = new User(scopes, { breakpoints: [marked('scopes.ts', marker)] });
    const seen = [];
    while (user.back('continue').scene.remark === 'Stopped at a breakpoint.')
      seen.unshift(read(user));
    return seen;
  };
  expect(visits('first', ({ locals }) => locals.i)).toEqual(['0', '1', '0', '1']);
  expect(visits('second', ({ locals }) => locals.i)).toEqual(['7', '8', '7', '8']);
  expect(visits('spin', ({ locals }) => locals.turn)).toEqual(['0', '1', '2']);
  expect(
    visits('caught', ({ locals, calls }) => [locals.error, locals.total, calls.length]),
  ).toEqual([['RangeError {message: "too many: 5"}', '5', 1]]);
  const [handler] = visits('handler', ({ locals, calls }) => [
    locals.vector,
    ...calls.map((call) => call.function),
  ]);
  expect(handler).toEqual(['40', 'interrupt', 'main']);
});

test('an exported page holds no guest code to run, and replaces only such a page', async () => {
  const [record, page, other] = ['list.rec', 'list.html', 'index.html'].map((name) =>
    join(folder, name),
  );
  await replay(record, { export: page });
  await replay(record, { export: page });
  const [, data] = /id="history">([^<]*)</.exec(readFileSync(page, 'utf8'));
  const packed = gunzipSync(Buffer.from(data, 'base64'));
  expect(packed.includes('$depth')).toBe(false);
  const exported = new Unpackr({ structuredClone: true }).unpack(packed);
  expect(new User(exported, { call: 1 }).scene).toEqual(new User(history, { call: 1 }).scene);

  writeFileSync(other, '<!doctype html><p>My own page');
  await expect(replay(record, { export: other })).rejects.toThrow(
    'is no page that smplab exported',
  );
  expect(readFileSync(other, 'utf8')).toContain('My own page');
});
