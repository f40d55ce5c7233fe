import { describe, expect, it } from 'vitest';
import { check } from '../../../library/index.js';
import { fault, lineOf } from './support.js';

describe("a program in LLVM's text", () => {
  it.each([
    ['a spinlock with acquire and release', 0],
    ['a loop that spins with a local in memory', 6],
    ['an assertion that an assumption makes true', 19],
  ])('is proved under c11, with no caveat, if it is %s', async (_, number) => {
    const result = await check(fault(number));
    expect(result).toMatchObject({
      verdict: 'pass',
      caveats: [],
      coverage: { memoryModel: 'c11' },
    });
  });

  it.each([
    [1, 'c11', 'data-race', 'a data race on data', 'data++'],
    [2, 'c11', 'data-race', 'a data race on data', 'assert(data == 1)'],
    [3, 'c11', 'data-race', 'a data race on table[0]', 'table[0]'],
    [3, 'tso', 'data-race', 'a data race on table[0]', 'table[0]'],
    [4, 'sc', 'assertion', 'assert(ready == 2) failed', 'case 4'],
    [5, 'c11', /deadlock|lock-order/, 'mutex', 'pthread_mutex_lock(second)'],
    [7, 'c11', 'memory-error', 'a null pointer: a store to 8 bytes past NULL', 'case 7'],
    [8, 'c11', 'memory-error', 'a use after free: a load from node#1.values[1]', 'case 8'],
    [9, 'c11', 'memory-error', 'a double free: node#1', 'case 9'],
    [10, 'c11', 'memory-error', 'a dead local variable: a load from local', 'case 10'],
    [11, 'c11', 'memory-error', 'at offset 64 of table, which has 32', 'case 11'],
    [12, 'c11', 'memory-error', 'at offset 16 of node#1, which has 12', 'case 12'],
    [13, 'c11', 'memory-error', 'at offset 8 of own, which has 8', 'case 13'],
    [14, 'c11', 'memory-error', 'index is freed, which malloc did not give', 'case 14'],
    [15, 'c11', 'memory-error', 'a store to "text"[0], which is constant', 'case 15'],
    [16, 'c11', 'memory-error', 'a dead local variable: a load from local@1', 'case 16'],
    [17, 'c11', 'exception', 'a division by zero', 'case 17'],
    [18, 'c11', 'assertion', '__VERIFIER_nondet_bool()) failed', 'case 18'],
  ])('fails case %i under %s as %s, at its line of C', async (number, memoryModel, ...wanted) => {
    const [kind, message, source] = wanted;
    const { failure } = await check({ ...fault(number), memoryModel });
    expect(failure?.kind).toMatch(kind);
    expect(failure.message).toContain(message);
    expect(failure.file).toBe('faults.c');
    expect(lineOf(failure)).toContain(source);
  });

  it('fails if main returns anything but 0', async () => {
    expect((await check(fault(22))).failure?.message).toBe('main returned 3');
  });

  it.each([
    [20, 'No execution gets to its end'],
    [21, '`unset` can be read before it has been given a value'],
  ])('says what the pass of case %i does not cover', async (number, caveat) => {
    const { verdict, caveats } = await check(fault(number));
    expect([verdict, caveats]).toEqual(['pass', [expect.stringContaining(caveat)]]);
  });

  it('is offered the order that it lacks', async () => {
    const { suggestions } = await check({ ...fault(1), suggestOrders: true });
    const [change, ...others] = suggestions.orders.changes;
    expect([change.to, others]).toEqual(['release', []]);
    expect(lineOf(change)).toContain('atomic_store_explicit(&held, 0, unlock)');
  });
});
