import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { IdleTicks } from '../../../coherence-hub/process/idle-ticks.js';

const WORKER = 0;

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function machine() {
  const state = { working: true, passed: [] };
  const ticks = new IdleTicks({
    pass: (cpu, { events }) => cpu !== WORKER && state.passed.push(`${cpu} ${events[0].kind}`),
    isAnyoneWorking: () => state.working,
  });
  const send = (cpu, kind) => ticks.receive(cpu, { events: [{ kind }] });
  const miss = (times) => Array.from({ length: times }, () => send(WORKER, 'read'));
  return Object.assign(state, { ticks, send, miss });
}

/** With the ticks of CPUs 1 and 2 waiting. */
function busyMachine() {
  const busy = machine();
  busy.miss(20);
  busy.send(1, 'tick');
  busy.send(2, 'tick');
  expect(busy.passed).toEqual([]);
  return busy;
}

it('a tick passes at once while the others seldom miss', () => {
  const { passed, send, miss } = machine();
  for (let round = 0; round < 10; round++) {
    miss(3);
    send(1, 'tick');
  }
  expect(passed).toHaveLength(10);
});

it('ticks take turns for as long as the hub stays busy', () => {
  const { passed, miss } = busyMachine();
  miss(50);
  vi.advanceTimersByTime(50);
  expect(passed).toEqual(['1 tick']);
  miss(60);
  expect(passed).toEqual(['1 tick', '2 tick']);
});

it('every tick passes when the last CPU stops working', () => {
  const busy = busyMachine();
  busy.working = false;
  busy.miss(1);
  expect(busy.passed).toEqual(['1 tick', '2 tick']);
});

it('every tick passes soon after a working CPU has fallen silent', () => {
  const { passed, miss } = busyMachine();
  miss(15);
  vi.advanceTimersByTime(100);
  expect(passed).toEqual(['1 tick', '2 tick']);
});

it("a CPU's next message does not overtake its tick", () => {
  const { passed, send } = busyMachine();
  send(2, 'read');
  expect(passed).toEqual(['2 tick', '2 read']);
});

it("a dead CPU's tick never reaches its next life", () => {
  const { passed, ticks } = busyMachine();
  ticks.forget(1);
  ticks.releaseAll();
  expect(passed).toEqual(['2 tick']);
});
