import { beforeAll, describe, expect, test } from 'vitest';
import { compileMany } from '../../../compiler/index.js';
import { COUNTER, kindOf, lineOf, MODELS, search, target } from './support.js';

const everywhere = (kind) => MODELS.map(() => kind);
/** The first `count` models pass, and the weaker ones fail an assertion. */
const holdsUnder = (count) => MODELS.map((_, index) => (index < count ? 'pass' : 'assertion'));

/** As written and as fixed, by memory model. */
const CASES = {
  [COUNTER]: [holdsUnder(0), holdsUnder(2)],
  'idle-halt.ts': [everywhere('deadlock'), holdsUnder(4)],
  'lock-in-handler.ts': [everywhere('deadlock'), holdsUnder(4)],
  'lost-wakeup.ts': [everywhere('deadlock'), holdsUnder(4)],
  '../../../fixtures/peterson.ts': [holdsUnder(1), holdsUnder(2)],
  'ring-publish.ts': [holdsUnder(2), holdsUnder(3)],
  'vos-synchronized-read.ts': [holdsUnder(2), holdsUnder(4)],
  'errata/composite-lock-epoch': [['deadlock', 'deadlock'], ['pass']],
  'errata/fiasco-user-mutex': [everywhere('deadlock'), holdsUnder(4)],
  'errata/synthesis-stack-pop': [holdsUnder(0), holdsUnder(4)],
  'errata/unix-semaphore': [everywhere('deadlock'), holdsUnder(4)],
  'errata/vos-cmr-nonblocking': [holdsUnder(0), holdsUnder(4)],
  'errata/xok-edge-interrupt': [holdsUnder(1), holdsUnder(4)],
  'errata/xok-queue-lock-wrap': [
    everywhere(expect.stringMatching(/assertion|deadlock/)),
    holdsUnder(4),
  ],
};

beforeAll(() =>
  compileMany(
    Object.keys(CASES)
      .filter((name) => name.endsWith('.ts'))
      .map(target),
  ),
);

test.each(Object.keys(CASES))('%s gets its known verdicts', async (name) => {
  for (const fixed of [false, true]) {
    for (const [index, kind] of CASES[name][Number(fixed)].entries()) {
      const options = { memoryModel: MODELS[index], params: { fixed } };
      expect(await kindOf(name, options), JSON.stringify(options)).toEqual(kind);
    }
  }
});

describe('the detectors', () => {
  const scenario = (name, options, fixed = false) =>
    search('detectors.ts', { params: { scenario: name, fixed }, ...options });
  const line = (marker) => lineOf('detectors.ts', marker);

  test.each([
    ['race without a lock', 'data-race'],
    ['race past a flag', 'data-race'],
    ['race with a handler', 'data-race'],
    ['opposite orders', 'lock-order'],
    ['opposite orders behind a gate', 'lock-order'],
    ['deadly embrace', 'deadlock'],
    ['bare spin', 'deadlock'],
    ['after you', 'livelock'],
    ['endless work', 'livelock'],
    ['wild address', 'exception'],
  ])('call "%s" a case of %s, and clear it once fixed', async (name, kind) => {
    expect((await scenario(name)).failure?.kind).toBe(kind);
    expect((await scenario(name, {}, true)).verdict).toBe('pass');
  });

  test('give both stacks of a data race', async () => {
    const { failure } = await scenario('race without a lock');
    const lines = [failure.stack[0].line, failure.related[0].stack[0].line];
    expect(lines.sort()).toEqual([line('the store'), line('the load')]);
    expect(failure.message).toContain('a data race on balance');
  });

  test('say who waits for which lock, and who holds it', async () => {
    const at = `at detectors.ts:${line('the inner lock')}`;
    expect((await scenario('deadly embrace')).failure.message).toContain(
      `CPU 0 waits for right ${at}, held by CPU 1; CPU 1 waits for left ${at}, held by CPU 0`,
    );
  });

  test('name the word that a bare loop spins on', async () => {
    expect((await scenario('bare spin')).failure.message).toContain(
      `CPU 0 spins on wants[1] at detectors.ts:${line('the spin')}`,
    );
  });

  test('allow opposite orders when asked to, but not their deadlock', async () => {
    expect((await scenario('opposite orders', { lockOrder: false })).verdict).toBe('pass');
    expect((await scenario('deadly embrace', { lockOrder: false })).failure.kind).toBe('deadlock');
  });

  test("find the ABA problem by a stack's results alone", async () => {
    const { failure } = await search('stack.ts', { params: { design: 'bare' } });
    expect(failure.kind).toBe('not-linearizable');
    expect(failure.message).toMatch(/pop\(\) returned 1, where the model allows undefined/);
    expect(await kindOf('stack.ts', { params: { design: 'counted' } })).toBe('pass');
  });

  test.each(MODELS)('see a writer starve if it drops its claim, under %s', async (memoryModel) => {
    const options = { memoryModel, starvation: true };
    const { failure } = await search('starving-writer.ts', options);
    expect(failure).toMatchObject({ kind: 'starvation', cpu: 0 });
    expect(await kindOf('starving-writer.ts', { ...options, params: { fixed: true } })).toBe(
      'pass',
    );
  });

  test('look for starvation only on request', async () => {
    expect(await kindOf('starving-writer.ts')).toBe('pass');
  });
});

describe('faults', () => {
  test('a crash tells a locked stack from a lock-free one', async () => {
    const locked = { params: { design: 'locked' } };
    expect(await kindOf('stack.ts', locked)).toBe('pass');
    const { failure } = await search('stack.ts', { ...locked, crashes: 1 });
    expect(failure.message).toMatch(/waits for lock .*, held by CPU (\d); CPU \1 is dead/);
    expect(await kindOf('stack.ts', { crashes: 1 })).toBe('pass');
  });

  test('a survivor can tell that the holder died, and take its lock', async () => {
    const outcomes = [];
    for (const recovers of ['never', 'at once', 'when dead']) {
      outcomes.push(await kindOf('robust-lock.ts', { params: { recovers }, crashes: 1 }));
    }
    expect(outcomes).toEqual(['deadlock', 'assertion', 'pass']);
  });

  test('as many IPIs are lost as were asked for, and no more', async () => {
    const ring = (rings, lostIpis) => kindOf('doorbell.ts', { params: { rings }, lostIpis });
    expect([await ring(1, 0), await ring(1, 1)]).toEqual(['pass', 'deadlock']);
    expect([await ring(2, 1), await ring(2, 2)]).toEqual(['pass', 'deadlock']);
  });
});

test('the timer preempts kernel threads at every instruction that is not masked', async () => {
  expect(await kindOf('threads.ts')).toBe('assertion');
  expect(await kindOf('threads.ts', { params: { fixed: true } })).toBe('pass');
});

describe.each(MODELS)('under %s', (memoryModel) => {
  const verdictOf = (cpus, params) => kindOf('locks.ts', { cpus, memoryModel, params });

  test.each(['TestAndSetLock', 'Spinlock', 'TicketLock', 'QueueLock', 'McsLock', 'ReadWriteLock'])(
    'a %s admits one CPU at a time, and hands over',
    async (lock) => {
      expect(await verdictOf(2, { lock, rounds: 2 })).toBe('pass');
      expect(await verdictOf(3, { lock })).toBe('pass');
    },
  );

  test('no reader sees half a write, with the lock or without', async () => {
    expect(await verdictOf(3, { lock: 'ReadWriteLock', reader: 'shared' })).toBe('pass');
    expect(await verdictOf(2, { reader: 'optimistic', rounds: 2 })).toBe('pass');
  });
});
