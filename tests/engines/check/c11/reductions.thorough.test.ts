import { expect, test } from 'vitest';
import { draw, outcomeOf, searchOf, X, Y } from './reductions.js';

const FIRST = Number(process.env.C11_FIRST_SEED ?? 0);
const PROGRAMS = Number(process.env.C11_PROGRAMS ?? 200) / 2;
const MAX_STATES = 2500;

test('the reductions change no verdict and no final state of a drawn program', async () => {
  const verdicts = [];
  for (let seed = FIRST; seed < FIRST + PROGRAMS; seed++) {
    const threads = draw(seed);
    const whole = await outcomeOf(threads, { reduce: false, maxStates: MAX_STATES });
    verdicts.push(whole.verdict);
    const isKnown = whole.verdict !== 'unknown';
    const expected = isKnown ? whole : await outcomeOf(threads, { reorder: false });
    expect(await outcomeOf(threads), `${seed}: ${JSON.stringify(threads)}`).toEqual(expected);
  }
  const share = (verdict) => verdicts.filter((each) => each === verdict).length / PROGRAMS;
  expect(share('pass')).toBeGreaterThan(0.4);
  expect(share('fail')).toBeGreaterThan(0.05);
}, 600_000);

test('threads that count themselves in and out while they spin are proved, by blurring the count', async () => {
  const spawns = Array(3).fill({ op: 'spawn', value: 1 });
  const look = { op: 'load', at: Y, order: 'relaxed' };
  const open = { op: 'fetchAdd', at: X, value: 1, order: 'relaxed' };
  const waiter = [{ op: 'queue', at: X, other: Y, order: 'relaxed' }, look];
  const { found, unknown, sweep } = await searchOf([[...spawns, look, open], waiter]);
  expect([found, unknown]).toEqual([undefined, undefined]);
  expect(sweep.world.memory.c11.transitions.folding.isBlurred).toBe(true);
}, 120_000);
