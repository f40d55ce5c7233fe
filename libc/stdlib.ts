/** `stdlib.h` and `errno.h`: the heap, and the ways to end a program. */
import { assert, u32, u8 } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { allocateBlock, freeBlock, sizeOfBlock } from '../threads/heap.js';
import { storePointer } from './common.js';
import { ownAddress, repeated, type Described } from './support/locals.js';
import { copyMemory } from './support/memory.js';
import { program, uses } from './support/registry.js';

const USUAL_ALIGN = 8;
const WORDS: Described = { name: 'block', bytes: u32.bytes, shape: u32.shape };
const BYTES: Described = { name: 'block', bytes: u8.bytes, shape: u8.shape };

/** `type` is the compiler's guess at what the block is for. */
export function aligned_alloc(align: number, bytes: number, type?: Described): Promise<number> {
  const element = type ?? (bytes % WORDS.bytes === 0 ? WORDS : BYTES);
  const count = bytes % element.bytes === 0 ? bytes / element.bytes : 1;
  const { shape } = repeated(element, count);
  return allocateBlock({ bytes, align, shape }, element.name, {
    inC: true,
    sized: uses('realloc'),
  });
}

export function malloc(bytes: number, type?: Described): Promise<number> {
  return aligned_alloc(USUAL_ALIGN, bytes, type);
}

/** Every block starts as zeros. */
export function calloc(count: number, bytes: number, type?: Described): Promise<number> {
  return malloc(count * bytes, type);
}

export async function posix_memalign(
  result: number,
  align: number,
  bytes: number,
  type?: Described,
): Promise<number> {
  await storePointer(result, await aligned_alloc(align, bytes, type));
  return 0;
}

/** The block always moves, so that a pointer to the old one shows. */
export async function realloc(old: number, bytes: number, type?: Described): Promise<number> {
  const address = await malloc(bytes, type);
  if (old === 0) return address;
  await copyMemory(address, old, Math.min(bytes, await sizeOfBlock(old)));
  await free(old);
  return address;
}

export async function free(address: number): Promise<void> {
  if (address !== 0) await freeBlock(address, { inC: true });
}

export function abort(): void {
  assert(false, 'abort() was called');
}

export async function exit(status: number): Promise<void> {
  assert(status === 0, `exit(${status | 0}) was called`);
  await machine.powerOff('exit');
}

export function abs(value: number): number {
  return Math.abs(value | 0);
}

export function __errno_location(): number {
  return ownAddress(program().errnoOffset!);
}
