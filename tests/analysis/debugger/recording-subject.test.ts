import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { RecordingSubject } from '../../../analysis/debugger/recording-subject.js';
import { run } from '../../../library/index.js';
import { Recording } from '../../../engines/recording/recording.js';
import { scratchFolder } from '../../support/scratch.js';
import { fixture } from '../../support/guest.js';
import { PLAIN } from './debugging.js';

async function subjectOf(target, options) {
  const record = join(scratchFolder(), 'run.rec');
  const result = await run(target, { engine: 'sim', seed: 1, record, ...options });
  const recording = new Recording(record);
  onTestFinished(() => recording.close());
  const subject = new RecordingSubject(recording);
  await subject.index();
  const scene = (choices) => subject.sceneFor(JSON.stringify({ ...PLAIN, ...choices }));
  return { subject, scene, result, count: scene({}).last + 1 };
}

test('every step shows a coherent machine, in whatever order', async () => {
  const options = { cpus: 3, memoryModel: 'sc', params: { rounds: 800 } };
  const { subject, scene, result, count } = await subjectOf(fixture('counter.ts'), options);
  expect(count).toBeGreaterThan(4200);
  let stores = 0;
  for (let step = count - 1; step >= 0; step -= 23) {
    const { lines, cpus } = subject.view({ step });
    const { cpu, text } = scene({ at: { step } }).rows.find((row) => row.step === step);
    expect(cpus.map(({ id }) => id)).toEqual([0, 1, 2]);
    for (const { states } of lines) expect(states).toMatch(/^(I*[ME]I*|[SI]+)$/);
    const [, stored] = /^store counter ← (\d+)$/.exec(text) ?? [];
    if (stored === undefined) continue;
    const line = lines.find(({ touched }) => touched);
    expect([line.name, line.words[0].value, line.states[cpu]]).toEqual(['counter', +stored, 'M']);
    stores++;
  }
  expect(stores).toBeGreaterThan(50);
  const last = subject.view({ step: Infinity });
  expect(last.stepping).toMatchObject({ step: count - 1 });
  expect(last.lines[0].words).toEqual([{ name: 'counter', value: result.memory.counter }]);
});

test('a dead holder of a lock shows in the locks and in the machine', async () => {
  const { subject, scene, result, count } = await subjectOf('faults/lock-holder-dies', {});
  const dead = result.cpus.findIndex(({ state }) => state === 'dead');
  const { cpus } = subject.view({ step: count - 1 });
  const { locks, names } = scene({});
  expect(cpus[dead].state).toBe('dead');
  expect(locks).toMatchObject([{ name: 'lock', waiters: { length: cpus.length - 1 } }]);
  expect(locks[0].holders.map((thread) => names[thread])).toEqual([`CPU ${dead}`]);
});

test("a dead CPU's lane says so from the fault on, while the others run", async () => {
  const { subject, result } = await subjectOf('faults/lock-free-survives', {
    params: { rounds: 9 },
  });
  const dead = result.cpus.findIndex(({ state }) => state === 'dead');
  const { lanes, marks } = subject.timeline(0, result.elapsedMs);
  expect(lanes.map((spans) => spans.at(-1).activity === 'dead').indexOf(true)).toBe(dead);
  expect(marks).toContainEqual(expect.objectContaining({ kind: 'fault', cpu: dead }));
});

test('a CPU that has not started is not called finished', async () => {
  const { subject } = await subjectOf(fixture('counter.ts'), { cpus: 4, params: { rounds: 2 } });
  const statesAt = (step) => subject.view({ step }).cpus.map(({ state }) => state);
  expect(statesAt(0)).toContain('not started');
  expect(statesAt(0)).not.toContain('finished');
  expect(statesAt(Infinity)).not.toContain('not started');
});

test('a question that the page would not ask is bad input, and a place that is not there is the nearest', async () => {
  const { subject, count } = await subjectOf(fixture('counter.ts'), {
    cpus: 1,
    params: { rounds: 2 },
  });
  for (const question of ['', '{}', JSON.stringify({ ...PLAIN, at: { step: 1.5 } })]) {
    expect(() => subject.sceneFor(question)).toThrow('no question that the page would ask');
  }
  const far = { ...PLAIN, at: { step: 1e9, outside: 50 }, thread: 99, call: 99 };
  expect(subject.sceneFor(JSON.stringify(far))).toMatchObject({
    at: { step: count - 1 },
    thread: 0,
  });
});
