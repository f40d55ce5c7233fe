import { expect, it } from 'vitest';
import { Console } from '../../coherence-hub/console.js';
import { MAX_CONSOLE_CHARS } from '../../machine/limits.js';
import { lineOf, simulate } from '../support/guest.js';

const play = (scenario, settings) =>
  simulate('instructions.ts', { params: { scenario }, ...settings });

it('a deadlock says where each CPU waits, and on what', async () => {
  const waits = await lineOf('instructions.ts', 'waits');
  const halts = await lineOf('instructions.ts', 'halts');
  const { failure, cpus } = await play('deadlock', { cpus: 3 });
  expect(failure).toMatchObject({
    kind: 'deadlock',
    line: waits,
    message: `nothing can run: CPU 0 waits on row[1] at instructions.ts:${waits}; CPU 1 is halted at instructions.ts:${halts}`,
  });
  expect(cpus.map(({ state }) => state)).toEqual(['waiting', 'halted', 'finished']);
});

it('a timer that is masked cannot end a wait, so it hides no deadlock', async () => {
  expect((await play('deafToTimer')).failure.kind).toBe('deadlock');
});

it("the CPUs' bus counters add up to the machine's", async () => {
  const { bus, cpus } = await simulate('counter.ts', { cpus: 3, params: { rounds: 50, fixed: 1 } });
  for (const kind of ['reads', 'readsForOwnership', 'invalidations', 'writeBacks']) {
    expect(bus[kind]).toBeGreaterThan(0);
    expect(cpus.reduce((sum, cpu) => sum + cpu.bus[kind], 0)).toBe(bus[kind]);
  }
});

it('the console keeps the end of a very long output, and says so', () => {
  const console = new Console();
  for (const letter of 'abc') console.print(letter.repeat(MAX_CONSOLE_CHARS - 1));
  expect(console.text.slice(0, 32)).toBe('[earlier output was dropped]\nbcc');
});
