import { extractPart, partMask, placePart, WHOLE_WORD } from '../../machine/operations.js';
import type { Operation } from '../../machine/operations.js';
import type { Core } from '../core.js';
import type { Microcode } from '../microcode.js';
import { READ, WRITE } from '../mmu.js';
import { toWord, type Microprograms } from './operands.js';

function* atomic(core: Core, operation: Operation): Microcode<number> {
  const address = yield* core.mmu.translate(operation.address, WRITE);
  core.cycles += core.costs.atomic;
  return yield* core.memory.atomic({ ...operation, address });
}

export const memoryInstructions: Microprograms<
  | 'load'
  | 'store'
  | 'loadPart'
  | 'storePart'
  | 'swap'
  | 'fetchAdd'
  | 'compareAndSwap'
  | 'compareAndSwap2'
  | 'loadLinked'
  | 'storeConditional'
  | 'awaitChange'
  | 'fence'
> = {
  *load({ memory, mmu }, address) {
    return yield* memory.load(yield* mmu.translate(address, READ));
  },

  *store({ memory, mmu }, address, value) {
    const physical = yield* mmu.translate(address, WRITE);
    yield* memory.store({ address: physical, value: toWord(value), mask: WHOLE_WORD });
  },

  *loadPart({ memory, mmu }, address, bytes) {
    const word = yield* memory.load(yield* mmu.translate(address, READ, bytes));
    return extractPart(word, address, bytes);
  },

  *storePart({ memory, mmu }, address, value, bytes) {
    yield* memory.store({
      address: yield* mmu.translate(address, WRITE, bytes),
      value: placePart(toWord(value), address),
      mask: partMask(address, bytes),
    });
  },

  swap: (core, address, value) => atomic(core, { op: 'swap', address, value: toWord(value) }),

  fetchAdd: (core, address, addend) => atomic(core, { op: 'add', address, value: toWord(addend) }),

  *compareAndSwap(core, address, expected, next) {
    const comparison = { address, expected: toWord(expected), value: toWord(next) };
    return (yield* atomic(core, { op: 'compare', ...comparison })) === 1;
  },

  *compareAndSwap2(core, address, expected, next, secondAddress, secondExpected, secondNext) {
    const first = { address, expected: toWord(expected), value: toWord(next) };
    const second = {
      address: yield* core.mmu.translate(secondAddress, WRITE),
      expected: toWord(secondExpected),
      value: toWord(secondNext),
    };
    return (yield* atomic(core, { op: 'compare-two', ...first, second })) === 1;
  },

  *loadLinked({ memory, mmu }, address) {
    return yield* memory.loadLinked(yield* mmu.translate(address, READ));
  },

  *storeConditional(core, address, value) {
    return (yield* atomic(core, { op: 'store-conditional', address, value: toWord(value) })) === 1;
  },

  *awaitChange(core, address, seen) {
    const { memory } = core;
    const physical = yield* core.mmu.translate(address, READ);
    for (;;) {
      const value = yield* memory.watch(physical);
      if (value !== seen) return value;
      core.sleep = { state: 'waiting', address };
      while (memory.watching && !core.interruptDue) yield;
      core.sleep = undefined;
      if (core.interruptDue) return seen;
    }
  },

  *fence(core) {
    core.cycles += core.costs.fence;
    yield* core.memory.fence();
  },
};
