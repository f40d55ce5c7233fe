import { statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Capture } from '../../../analysis/debugger/capture/capture.js';
import { capturePreview, previewSceneOf } from '../../../analysis/debugger/preview.js';
import { RecordingSubject } from '../../../analysis/debugger/recording-subject.js';
import { sceneOf } from '../../../analysis/debugger/scene.js';
import { Recording } from '../../../engines/recording/recording.js';
import { run } from '../../../library/index.js';
import { fixture } from '../../support/guest.js';
import { scratchFolder } from '../../support/scratch.js';
import { marked, PLAIN, program } from './debugging.js';

async function recorded(target, options = {}, keptPart = 1) {
  const record = join(scratchFolder(), 'run.rec');
  await run(target, { engine: 'sim', seed: 1, record, ...options });
  truncateSync(record, Math.floor(keptPart * statSync(record).size));
  const recording = new Recording(record);
  onTestFinished(() => recording.close());
  return recording;
}

function essenceOf({ at, rows, names, threads, locals, memory, locks, output }) {
  const { thread, text, file, line } = rows.find(({ step }) => step === at.step);
  return { row: [names[thread], text, file, line], threads, locals, memory, locks, output };
}

test.each([
  ['one CPU that only hits', program('long.ts'), {}],
  ['stores that wait in buffers', fixture('counter.ts'), { cpus: 3, params: { rounds: 800 } }],
  ['threads of VOS', program('bank.ts'), {}],
  ['a live run', program('bank.ts'), { engine: 'live' }],
  ['a CPU that dies', 'faults/lock-free-survives', {}],
  // Its kernel can pass between two threads without a pause, so a preview cannot place it.
  ['threads of Composite', 'composite/pathfinder', {}, true],
])(
  'a preview shows what the whole history does, for %s',
  async (_, target, options, myCodeOnly = false) => {
    const recording = await recorded(target, options);
    const preview = await capturePreview(recording, undefined, 1500);
    const whole = await new Capture(recording).run();
    expect(preview.steps.count).toBeGreaterThan(300);
    expect(preview.steps.count).toBeLessThan(whole.steps.count);
    for (let step = -1; step > -preview.steps.count; step -= 29) {
      const question = { ...PLAIN, myCodeOnly, at: { step } };
      expect(essenceOf(previewSceneOf(preview, question))).toEqual(
        essenceOf(sceneOf(whole, question)),
      );
    }
  },
);

test('a preview gives no answer that earlier steps could change', async () => {
  const preview = await capturePreview(await recorded(program('long.ts')), undefined, 500);
  const ask = (question) => previewSceneOf(preview, { ...PLAIN, ...question });
  const writerOf = (name) => ({ kind: 'writer', of: ask({ watches: [name] }).watches[0].extent });
  expect(ask({ move: { kind: 'step', backwards: true } }).at.step).toBe(-2);
  expect(ask({ move: writerOf('cells[0]') }).rows).toContainEqual(
    expect.objectContaining({ text: 'store cells[0] ← 3000' }),
  );
  expect(ask({ move: writerOf('early') })).toBeUndefined();
  expect(ask({ move: { kind: 'continue', backwards: true } })).toBeUndefined();
  expect(ask({ at: { step: 3 } })).toBeUndefined();
  expect(ask({ breakpoints: [marked('long.ts', 'early')] })).toBeUndefined();
});

test.each([
  ['whole', 1],
  ['cut short', 0.9],
])('a long recording that is %s shows its end first, and then all', async (_, keptPart) => {
  const options = { cpus: 2, params: { rounds: 30_000 } };
  const subject = new RecordingSubject(await recorded(fixture('counter.ts'), options, keptPart));
  const ask = () => subject.sceneFor(JSON.stringify(PLAIN));
  const indexed = subject.index();
  while (!ask()) await setImmediate();
  const early = ask();
  await indexed;
  expect([early.at.step, early.last]).toEqual([-1, -1]);
  expect(ask().last).toBeGreaterThan(50_000);
  expect(early.rows.map(({ text }) => text)).toEqual(ask().rows.map(({ text }) => text));
});
