/** `stdlib.h` and `errno.h`: the heap, sorting, random numbers, and the ways to end a program. */
import { assert, choose, u32, u8 } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { allocateBlock, freeBlock, sizeOfBlock } from '../threads/heap.js';
import { loadInt, sizeFrom, storeInt, storePointer } from './common.js';
import { EINVAL, ENOMEM, failWith } from './errors.js';
import { addExitHandler, runExitHandlers } from './support/exit.js';
import { caveat } from './support/faults.js';
import { ownAddress, repeated, type Described } from './support/locals.js';
import { copyMemory, readMemory, writeMemory } from './support/memory.js';
import { toInteger, type Integer } from './support/numbers.js';
import { functionAt, program, uses, usesAny } from './support/registry.js';

const WORDS: Described = { name: 'block', bytes: u32.bytes, shape: u32.shape };
const BYTES: Described = { name: 'block', bytes: u8.bytes, shape: u8.shape };
const RAND_MAX = 0x7fff_ffff;
/** These give every remainder by 2, 3 and 4, and both ends of the range. */
const RANDOM_SAMPLE = [0, 1, 2, RAND_MAX];

function isPowerOfTwo(value: Integer): boolean {
  return value > 0 && Number.isInteger(Math.log2(Number(value)));
}

/** `type` is the compiler's guess at what the block is for. */
async function allocate(
  align: number,
  size: Integer,
  contents: 'unset' | 'zeros',
  type?: Described,
): Promise<number> {
  assert(isPowerOfTwo(align), `an alignment must be a power of two, and ${align} is not`);
  const bytes = sizeFrom(size);
  // No machine could give this much. Short of it, a heap that is too small must not pass for a full one.
  if (bytes >= 2 ** (8 * program().pointerBytes - 1)) {
    await failWith(ENOMEM);
    return 0;
  }
  const element = type ?? (bytes % WORDS.bytes === 0 ? WORDS : BYTES);
  const count = bytes % element.bytes === 0 ? bytes / element.bytes : 1;
  const { shape } = repeated(element, count);
  return allocateBlock({ bytes, align, shape }, element.name, {
    inC: true,
    sized: uses('realloc'),
    contents,
  });
}

export function aligned_alloc(align: number, bytes: Integer, type?: Described): Promise<number> {
  return allocate(align, bytes, 'unset', type);
}

export { aligned_alloc as memalign };

export function malloc(bytes: Integer, type?: Described): Promise<number> {
  return aligned_alloc(2 * program().pointerBytes, bytes, type);
}

/** Every block starts as zeros, but only these race with a thread that is not told of them in order. */
export function calloc(count: Integer, bytes: Integer, type?: Described): Promise<number> {
  const size = count && bytes && sizeFrom(count) * sizeFrom(bytes);
  return allocate(2 * program().pointerBytes, size, 'zeros', type);
}

export async function posix_memalign(
  result: number,
  align: number,
  bytes: Integer,
  type?: Described,
): Promise<number> {
  if (!isPowerOfTwo(align) || align < program().pointerBytes) return EINVAL;
  const address = await aligned_alloc(align, bytes, type);
  if (address === 0) return ENOMEM;
  await storePointer(result, address);
  return 0;
}

/** The block always moves, so that a pointer to the old one shows. */
export async function realloc(old: number, bytes: number, type?: Described): Promise<number> {
  const address = await malloc(bytes, type);
  if (old === 0 || address === 0) return address;
  await copyMemory(address, old, Math.min(bytes, await sizeOfBlock(old)));
  await free(old);
  return address;
}

export async function free(address: number): Promise<void> {
  if (address !== 0) await freeBlock(address, { inC: true });
}

/** SV-COMP's programs fail by calling `reach_error`, and use this to rule an execution out. */
export async function abort(): Promise<void> {
  assert(usesAny('reach_error', '__VERIFIER_error'), 'abort() was called');
  await machine.powerOff('assumption');
}

export async function _Exit(status: number): Promise<void> {
  assert(status === 0, `exit(${status | 0}) was called`);
  await machine.powerOff('exit');
}

export { _Exit as _exit };

export async function exit(status: number): Promise<void> {
  await runExitHandlers();
  await _Exit(status);
}

export async function atexit(handler: number): Promise<number> {
  return (await addExitHandler(handler)) ? 0 : -1;
}

/** The environment is empty. */
export function getenv(): number {
  return 0;
}

export function abs(value: number): number {
  return Math.abs(value | 0);
}

export function llabs(value: Integer): Integer {
  return value < 0 ? -value : value;
}

export function labs(value: number): Integer {
  return program().pointerBytes === 4 ? abs(value) : llabs(value);
}

/** It keeps no state, which would keep a loop's states from repeating, and so ignores its seed. */
export async function rand(): Promise<number> {
  if (!machine.isSearched()) return choose(RAND_MAX + 1);
  caveat('The program calls rand(), and only 0, 1, 2 and RAND_MAX were tried for each result.');
  return RANDOM_SAMPLE[await choose(RANDOM_SAMPLE.length)];
}

export function srand(): void {}

export async function drand48(): Promise<number> {
  return (await rand()) / (RAND_MAX + 1);
}

export { rand as lrand48, rand as random, srand as srand48, srand as srandom };

export async function rand_r(seed: number): Promise<number> {
  caveat("The program calls rand_r(), whose numbers here are not those of the host's library.");
  const next = (Math.imul(await loadInt(seed), 1_664_525) + 1_013_904_223) >>> 0;
  await storeInt(seed, next);
  // The low bits of such a sequence soon repeat.
  return (next ^ (next >>> 16)) & RAND_MAX;
}

async function compared(compare: number, one: number, other: number): Promise<number> {
  return (toInteger(await functionAt(compare)(one, other), 32) as number) | 0;
}

/** A merge sort of the items' addresses. */
async function sorted(items: readonly number[], compare: number): Promise<readonly number[]> {
  if (items.length < 2) return items;
  const left = [...(await sorted(items.slice(0, items.length >> 1), compare))];
  const right = [...(await sorted(items.slice(items.length >> 1), compare))];
  const merged: number[] = [];
  while (left.length > 0 && right.length > 0) {
    const isLeft = (await compared(compare, left[0], right[0])) <= 0;
    merged.push((isLeft ? left : right).shift()!);
  }
  return [...merged, ...left, ...right];
}

export async function qsort(
  first: number,
  count: number,
  bytes: number,
  compare: number,
): Promise<void> {
  const places = Array.from({ length: count }, (_, index) => first + index * bytes);
  const items: Uint8Array[] = [];
  for (const place of await sorted(places, compare)) items.push(await readMemory(place, bytes));
  for (let index = 0; index < count; index++) await writeMemory(places[index], items[index]);
}

export async function bsearch(
  key: number,
  first: number,
  count: number,
  bytes: number,
  compare: number,
): Promise<number> {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const order = await compared(compare, key, first + middle * bytes);
    if (order === 0) return first + middle * bytes;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return 0;
}

export function __errno_location(): number {
  return ownAddress(program().errnoOffset!);
}
