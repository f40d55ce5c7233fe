import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Capture } from '../../../analysis/debugger/capture/capture.js';
import { lastStepOf, stepOf } from '../../../analysis/debugger/history.js';
import { Moment } from '../../../analysis/debugger/moment.js';
import { Recording } from '../../../engines/recording/recording.js';
import { check, run } from '../../../library/index.js';
import { readValue } from '../../../machine/symbols.js';
import { fixture } from '../../support/guest.js';
import { scratchFolder } from '../../support/scratch.js';
import { historyOf, marked, program, User } from './debugging.js';

const RELEASED = join(import.meta.dirname, '../../compatibility/fixtures/0.1.0/recordings');

/** A load's value must be its source's, which the tracer put into words by itself. */
function expectLoadsToMatchStores(history) {
  const steps = Array.from({ length: history.steps.count }, (_, step) => stepOf(history, step));
  const pairs = steps.flatMap(({ text, source }) => {
    const [, name, loaded] = /^load (\S+) → (\S+)$/.exec(text) ?? [];
    const [, target, stored] = /^store (\S+) ← (\S+)$/.exec(steps[source]?.text) ?? [];
    // One program stores single bytes and halves, and loads their whole word by the first one's name.
    const isWhole = name !== undefined && !/^(bytes|halves)\[/.test(name);
    return isWhole && name === target ? [[name, loaded, stored]] : [];
  });
  // A guest may store as a negative number what it loads as an unsigned one.
  const bitsOf = (text) => (text.startsWith('&') ? text : Number(text) >>> 0);
  const isSame = ([, loaded, stored]) => bitsOf(loaded) === bitsOf(stored);
  expect(pairs.filter((pair) => !isSame(pair))).toEqual([]);
}

test.each(readdirSync(RELEASED).filter((name) => name.endsWith('.rec')))(
  "the release's %s opens at its end, with the memory that its run ended with",
  async (name) => {
    const recording = new Recording(join(RELEASED, name));
    const { result, header } = recording;
    recording.close();
    const history = await historyOf(join(RELEASED, name));
    const user = new User(history);
    expect(user.scene).toMatchObject({ verdict: result.verdict, warnings: [] });
    if (result.failure) expect(user.calls.map(({ line }) => line)).toContain(result.failure.line);
    expect(user.back('continue').scene.at.step).toBeLessThan(user.scene.last);
    expectLoadsToMatchStores(history);
    if (header.configuration.hosted) return;

    const end = new Moment(history, lastStepOf(history));
    const memory = end.regions
      .filter(({ variable }) => variable.section === 0)
      .map(({ variable }) => [
        variable.name,
        readValue(variable.shape, variable.address, (at) => end.read(at)),
      ]);
    expect(Object.fromEntries(memory)).toEqual(result.memory);
  },
);

test.each(['sim', 'live'])(
  'threads on a kernel have their own names, calls and locals on %s',
  async (engine) => {
    const record = join(scratchFolder(), 'bank.rec');
    // Live, the tellers race for real, and one may be done before the other has looked.
    const { verdict } = await run(program('bank.ts'), { engine, seed: 1, record });
    const history = await historyOf(record);
    expect(history.ending.verdict).toBe(verdict);
    expectLoadsToMatchStores(history);

    const user = new User(history, { breakpoints: [marked('bank.ts', 'unlock')] });
    const looks = [0, 1].map(() => [user.back('continue').name, user.locals.amount]);
    expect(looks.toSorted()).toEqual([
      ['Ada', '70'],
      ['Ben', '60'],
    ]);
    expect([user.locals.seen, user.look('account.balance').text]).toEqual(['100', '100']);
    expect(user.calls.map((call) => call.function)).toEqual(['covers', 'withdraw', '<anonymous>']);
    expect(user.scene.memory.map(({ name }) => name)).toEqual(['account']);

    const [first, start] = [user.name, user.scene.at];
    expect(user.go('continue').name).not.toBe(first);
    user.choose({ at: start, thread: undefined, oneThread: true });
    expect([user.go('continue').name, user.scene.remark ?? '']).toEqual([
      first,
      expect.not.stringMatching(/breakpoint/),
    ]);
  },
);

test("a deadlock's message calls threads by their names", async () => {
  const record = join(scratchFolder(), 'philosophers.rec');
  await run(fixture('reports/vos-philosophers.ts'), { engine: 'sim', seed: 1, record });
  const { message } = (await historyOf(record)).ending.failure;
  expect(message).toMatch(/forks\[1\] is held by philosopher 2/);
  expect(message).not.toMatch(/thread \d/);
});

test('a block of the heap has its name from its allocation, and is marked once it is freed', async () => {
  const record = join(scratchFolder(), 'cache.rec');
  await check(program('cache.ts'), { record });
  const user = new User(await historyOf(record));
  const names = () => user.scene.memory.map(({ name }) => name);
  expect(names()).toEqual(['guard', 'current', 'Entry#2']);
  expect(user.look('current').text).toBe('&Entry#2');
  expect(user.look('current.value').text).toBe('8');
  expect(user.look('entry')).toMatchObject({
    text: '&Entry#1: {refs: 1, value: 7}',
    note: 'freed',
  });

  user.choose({ breakpoints: [marked('cache.ts', 'look')] }).back('continue');
  expect(names()).toEqual(['guard', 'current', 'Entry#1']);
  expect(user.look('Entry#1').note).toBeUndefined();
  expect(user.look('Entry#2').isError).toBe(true);
});

test('a search finds the one stop among thousands of steps, from either end', async () => {
  const record = join(scratchFolder(), 'long.rec');
  await run(program('long.ts'), { engine: 'sim', seed: 1, memoryModel: 'sc', record });
  const history = await historyOf(record);
  const watchpoint = { ...new User(history).look('early').extent, name: 'early' };
  const points = [{ breakpoints: [marked('long.ts', 'early')] }, { watchpoints: [watchpoint] }];
  for (const choices of points) {
    const user = new User(history, choices);
    expect(user.back('continue').row.text).toBe('store early ← 42');
    expect(user.jump(0).go('continue').row.text).toBe('store early ← 42');
  }
  const reading = new User(history, { watchpoints: [{ ...watchpoint, reads: true }] });
  expect(reading.jump(1500).go('continue').row.text).toBe('load early → 42');
});

test.each(['synthesis/terminal', 'composite/pathfinder', 'unix/ipl'])(
  'in %s, the innermost call of each load and store is where the trace says that it is',
  async (target) => {
    const record = join(scratchFolder(), 'kernel.rec');
    await run(target, { engine: 'sim', seed: 1, record });
    const recording = new Recording(record);
    const capture = new Capture(recording);
    const [shown, traced] = [[], []];
    capture.onStep = (number, event) => {
      if (!event?.position || event.addresses.length === 0) return;
      const { base, above } = stepOf(capture.history, number);
      const { place } = above ?? base;
      shown.push(`${place.file}:${place.line}`);
      traced.push(`${event.position.file}:${event.position.line}`);
    };
    await capture.run();
    recording.close();
    expect(shown.length).toBeGreaterThan(1000);
    expect(shown).toEqual(traced);
  },
);
