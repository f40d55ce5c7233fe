import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compile } from '../../compiler/index.js';
import { UnmovableValue } from '../../machine/runtime/load.js';
import { Abort } from '../../machine/runtime/meter.js';
import { TestMachine, showPosition } from './harness.js';

const fixture = join(import.meta.dirname, 'fixtures', 'runtime.ts');
const machine = new TestMachine(await compile(fixture));
const loaded = machine.load();
const lines = readFileSync(fixture, 'utf8').split('\n');

/** The position of the fixture's line that ends in the comment `marker`. */
function at(marker, name = marker) {
  return `runtime.ts:${1 + lines.findIndex((line) => line.endsWith(`// ${marker}`))} ${name}`;
}

/** Runs a case, and checks that pausing and moving change nothing. */
function run(name) {
  const [straight, moving] = machine.bothWays((cases) => cases[name]);
  expect(moving).toEqual(straight);
  return straight;
}

/** A task of `name` that has paused `pauses` times. */
function paused(name, pauses = 1) {
  const task = loaded.createTask(loaded.entry[name], []);
  machine.pending = undefined;
  for (let n = 0; n < pauses; n++) machine.step(loaded, task);
  return task;
}

describe('a thrown value has its guest stack', () => {
  const through = (marker) => [at(marker, '<anonymous>'), at('after'), at(marker)];
  test.each([
    ['nativeError', [at('readNull'), ...through('nativeError')]],
    ['nonError', through('nonError')],
    ['instruction', [at('passOn'), ...through('instruction')]],
    ['rethrown', [at('readNull'), ...through('rethrown')]],
    ['throughFinally', [at('throughFinally')]],
  ])('%s', (name, stack) => {
    expect(run(name).stack).toEqual(stack);
  });
});

test("the host's messages use the guest's names", () => {
  expect(run('notCallable').thrown.message).toBe('counter.lod is not a function');
});

test('an abort passes every catch and finally', () => {
  const { thrown, trace, stack } = run('assertion');
  expect([thrown.kind, trace, stack[0]]).toEqual([
    'assertion',
    ['print pause'],
    at('assertion', '<anonymous>'),
  ]);
});

test('a paused task knows where it is, outside the guest library', () => {
  const task = paused('nested', 2);
  const stack = [at('passOn'), at('nested', '<anonymous>'), at('after'), at('nested')];
  expect(loaded.stackOf(task).map(showPosition)).toEqual(stack);
  expect(showPosition(loaded.positionOf(loaded.siteOf(paused('wait', 3))))).toBe(at('wait'));
  expect(loaded.siteOf(paused('wait', 0))).toBe(-1);
});

describe('limits', () => {
  test('recursion ends at the same depth however the task pauses', () => {
    const outcomes = [0, 7, 1e9].map((fuel) => machine.run([loaded], (c) => c.asyncDepth, fuel));
    const expected = [500, 'RangeError: recursion too deep: the limit is 1000 calls'];
    for (const { value } of outcomes) expect(value).toEqual(expected);
  });

  test('plain recursion through a built-in fails at its line', () => {
    const { thrown, stack } = run('plainDepth');
    expect([thrown.message, stack[0]]).toEqual([
      expect.stringMatching(/too deep/),
      at('plainDepth', 'dive'),
    ]);
  });

  test("recursion that overflows the host's stack cannot be caught", () => {
    const { thrown, trace } = machine.run([loaded], (cases) => cases.hiddenDepth);
    expect([thrown instanceof Abort, thrown.message, trace]).toEqual([
      true,
      expect.stringMatching(/too deep/),
      [],
    ]);
  });

  test('an endless plain loop is a limit at its line', () => {
    const { thrown, stack } = machine.run([loaded], (cases) => cases.endlessLoop);
    expect([thrown.kind, stack[0]]).toEqual(['limit', at('endlessLoop', '<anonymous>')]);
  });

  test('each outermost plain call has a budget of its own', () => {
    expect(machine.run([loaded], (cases) => cases.longLoops).value).toBe(120_000_000);
  });
});

test.each(Object.keys(loaded.entry.unawaited))(
  'an async call that is not awaited never starts: %s',
  (name) => {
    for (const { thrown, trace } of machine.bothWays((cases) => cases.unawaited[name])) {
      expect(thrown).toBeInstanceOf(Abort);
      expect(thrown.message).toMatch(/without `await`/);
      expect(trace).not.toContain('print must not run');
    }
  },
);

describe('fingerprints', () => {
  const print = (name, pauses) => loaded.fingerprint(paused(name, pauses));

  test('a spin loop comes back to the same one, and a counting loop does not', () => {
    expect(print('spin', 1)).toBe(print('spin', 5));
    expect(print('spin', 1)).not.toBe(print('spin', 2));
    expect(print('wait', 2)).toBe(print('wait', 6));
    expect(print('count', 1)).not.toBe(print('count', 2));
  });

  test('they tell apart all that a guest can', () => {
    const shared = {};
    const graphs = [
      0,
      -0,
      '0',
      0n,
      null,
      undefined,
      [],
      {},
      [undefined],
      new Array(1),
      [shared, shared],
      [{}, {}],
      { a: 1, b: 2 },
      { b: 2, a: 1 },
      new Set([1]),
      [1],
      Uint8Array.of(1),
      Int8Array.of(1),
      Object.freeze({}),
    ];
    expect(new Set(graphs.map(loaded.fingerprint)).size).toBe(graphs.length);
  });
});

test('a value that cannot move is named, but only while it is live', () => {
  const task = paused('unmovable');
  expect(() => loaded.pack({ task })).toThrow(UnmovableValue);
  expect(() => loaded.pack({ task })).toThrow(
    expect.objectContaining({
      message: expect.stringMatching(/^`holder` holds an iterator/),
      position: loaded.stackOf(task)[1],
    }),
  );
  expect(loaded.unpack(loaded.pack(paused('deadUnmovable'))).frames).toHaveLength(1);
});

test('module-level objects have the same number in every load', () => {
  const other = machine.load();
  expect(other.objectOf(loaded.idOf(loaded.entry.unawaited.direct))).toBe(
    other.entry.unawaited.direct,
  );
  expect(loaded.idOf({})).toBeUndefined();
});
