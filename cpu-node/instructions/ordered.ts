/**
 * Accesses with an order, or of an unusual size, as a compiler would make them from what this machine
 * has: loads, buffered stores, two barriers, a fence, and atomics on whole words.
 */
import { acquires, readSized, releases, resultOf, valueAfter } from '../../machine/accesses.js';
import { mayFailSpuriously, resultOfFailure, wordsWith } from '../../machine/accesses.js';
import type { Access, Size, Value } from '../../machine/instruction-set.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import { extractPart, partMask, placePart, WHOLE_WORD } from '../../machine/operations.js';
import type { Core } from '../core.js';
import type { Microcode } from '../microcode.js';
import { READ, WRITE } from '../mmu.js';
import type { Microprograms } from './operands.js';
import { checked, checkOrder } from './orders.js';

/** Outside the exhaustive search, one weak comparison in so many fails for no reason. */
const SPURIOUS_ODDS = 8;

export function failsSpuriously(core: Core): boolean {
  core.surprises++;
  return core.memory.failsSpuriously?.() ?? core.dice.below(SPURIOUS_ODDS) === 0;
}

/** Any other store is made by an atomic. */
export function isBuffered({ op, bytes, order }: Access): boolean {
  return op === 'store' && bytes !== 8 && order !== 'seq-cst';
}

/** The physical address of the first byte. */
export function* locate(core: Core, address: number, { op, bytes }: Access): Microcode<number> {
  const word = yield* core.mmu.translate(address, op === 'load' ? READ : WRITE, bytes);
  return word + (address % WORD_BYTES);
}

/** Returns the old value. Adding 0 brings the line, so only a machine with no caches ever retries. */
function* indivisibly(
  { memory, configuration }: Core,
  physical: number,
  access: Access,
): Microcode<Value> {
  const { bytes, failure = 'relaxed' } = access;
  // Under the models of processors, every atomic is a full fence.
  const mayBeWeak = configuration.memoryModel === 'c11' && bytes !== 8 && failure === 'relaxed';
  const order = mayBeWeak ? access.order : undefined;
  const address = physical - (physical % WORD_BYTES);
  const upper = address + WORD_BYTES;
  for (;;) {
    const words = [yield* memory.atomic({ op: 'add', address, value: 0 }, order)];
    if (bytes === 8) words.push(yield* memory.atomic({ op: 'add', address: upper, value: 0 }));
    const old = readSized(physical, bytes, (word) => words[word === address ? 0 : 1]);
    const next = wordsWith(words, physical, bytes, valueAfter(access, old) ?? old);
    if (bytes !== 8 && next[0] === words[0]) return old;
    const first = { address, expected: words[0], value: next[0] };
    const second = { address: upper, expected: words[1], value: next[1] };
    const swapped = yield* memory.atomic(
      bytes === 8 ? { op: 'compare-two', ...first, second } : { op: 'compare', ...first },
      order,
    );
    if (swapped === 1) return old;
  }
}

/** A value that `watch` has begun to follow. One of eight bytes may be torn. */
export function* watchSized(
  { memory }: Core,
  word: number,
  address: number,
  bytes: Size,
): Microcode<Value> {
  const low = yield* memory.watch(word);
  if (bytes !== 8) return extractPart(low, address, bytes);
  const high = yield* memory.load(word + WORD_BYTES);
  return readSized(word, bytes, (each) => (each === word ? low : high));
}

export function loadWide(core: Core, physical: number): Microcode<Value> {
  return indivisibly(core, physical, { op: 'load', bytes: 8 });
}

/** Nobody may see a plain access half done, so one of eight bytes needs no atomic, nor its fence. */
function* inHalves(
  { memory }: Core,
  word: number,
  { op, value }: Access,
): Microcode<Value | undefined> {
  const upper = word + WORD_BYTES;
  if (op === 'load') {
    const halves = [yield* memory.load(word), yield* memory.load(upper)];
    return readSized(word, 8, (each) => halves[each === word ? 0 : 1]);
  }
  const [low, high] = wordsWith([], word, 8, value!);
  yield* memory.store({ address: word, value: low, mask: WHOLE_WORD });
  yield* memory.store({ address: upper, value: high, mask: WHOLE_WORD });
  return undefined;
}

export const orderedInstructions: Microprograms<'access' | 'orderedFence'> = {
  *access(core, address, given) {
    const { memory } = core;
    const access = checked(core, address, given);
    const { op, bytes, order } = access;
    const physical = yield* locate(core, address, access);
    const word = physical - (physical % WORD_BYTES);
    if (access.plain && bytes === 8) return yield* inHalves(core, word, access);
    if (op === 'load' && bytes !== 8) {
      const value = extractPart(yield* memory.load(word), address, bytes);
      if (acquires(order)) memory.loadBarrier();
      return value;
    }
    if (isBuffered(access)) {
      if (releases(order)) memory.storeBarrier();
      const value = placePart(access.value as number, address);
      yield* memory.store({ address: word, value, mask: partMask(address, bytes) });
      return undefined;
    }
    core.cycles += core.costs.atomic;
    if (mayFailSpuriously(access) && failsSpuriously(core)) {
      yield* memory.fence();
      if (op === 'compareAndSwapWeak') return false;
      return resultOfFailure(access, yield* indivisibly(core, physical, { op: 'load', bytes }));
    }
    return resultOf(access, yield* indivisibly(core, physical, access));
  },

  *orderedFence(core, order) {
    checkOrder('a fence', order);
    if (order === 'seq-cst') {
      core.cycles += core.costs.fence;
      return yield* core.memory.fence();
    }
    if (acquires(order)) core.memory.loadBarrier();
    if (releases(order)) core.memory.storeBarrier();
  },
};
