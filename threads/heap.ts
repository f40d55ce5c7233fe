/**
 * A heap in all the memory that no variable takes. Each CPU allocates from an arena of its own, so
 * an address does not depend on which thread came first, and the search sees no more states for it.
 * The heap itself checks nothing: it tells a detector, which judges every access.
 */
import {
  array,
  choose,
  compute,
  cpuCount,
  cpuId,
  fence,
  ownLine,
  param,
  u32,
} from '../guest/index.js';
import { variable, WORD_BYTES, words, type Layout, type Located } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { BLOCK_HEADER_BYTES } from '../machine/architecture.js';
import { asOneStep } from './steps.js';

/** Without this no address is given out twice, so that every use of a freed block shows. */
const reuses = param('heap.reuse', false);

/** For each CPU, how many bytes of its arena are taken. */
const taken = variable('[threads].heap.taken', array(ownLine(u32), cpuCount()));
/** The addresses of blocks that can be given out again, or 0. Beyond these, a freed block is left. */
const spares = words('[threads].heap.spares', 16);

const LEAST_ALIGN = 8;
/** What reports call a block whose layout has no class of its own. */
const TYPES = new Map([
  ['MemoryArray', 'array'],
  ['Base', 'struct'],
  ['Pointer', 'pointer'],
  ['Word', 'word'],
  ['SignedWord', 'word'],
  ['SizedWord', 'word'],
]);

/** A new block, filled with zeros. */
export async function allocate<T>(layout: Layout<T>): Promise<T> {
  if (typeof layout?.at !== 'function' || !layout.shape) {
    throw new TypeError("allocate takes a layout, such as a struct's class or `array(u32, 8)`");
  }
  const { name } = Object(layout.at(0)).constructor;
  return layout.at(await allocateBlock(layout, TYPES.get(name) ?? name));
}

export async function free(block: Located): Promise<void> {
  if (typeof block?.address !== 'number') {
    throw new TypeError(`free takes what allocate gave, not ${String(block)}`);
  }
  await freeBlock(block.address);
}

/** Fails the run if any block has not been freed. */
export async function assertNoLeaks(): Promise<void> {
  await fence();
  machine.note({ kind: 'leak-check' });
}

type Block = Pick<Layout<unknown>, 'bytes' | 'align' | 'shape'>;

interface Manner {
  /** For C. Its `malloc` and `free` are no fences, and it keeps half of each arena for a stack. */
  readonly inC?: boolean;
  /** Whether `sizeOfBlock` is to work. */
  readonly sized?: boolean;
  readonly contents?: 'unset' | 'zeros';
}

/** By size alone, give it `array(u8, bytes)`. Returns the address. */
export async function allocateBlock(
  layout: Block,
  type: string,
  manner: Manner = {},
): Promise<number> {
  const { shape } = layout;
  const { inC = false, sized, contents } = manner;
  const bytes = Math.max(layout.bytes, 1);
  const align = Math.max(layout.align, LEAST_ALIGN);
  const spare = reuses ? await asOneStep(() => takeSpare(bytes, align)) : undefined;
  const address = spare ?? (await takeFresh(bytes, align, inC));
  machine.note({
    kind: 'allocate',
    address,
    bytes,
    shape,
    type,
    reusable: reuses,
    sized,
    contents,
  });
  if (reuses) await asOneStep(() => prepareForReuse(address, bytes));
  else if (sized) await u32.at(address - BLOCK_HEADER_BYTES).store(bytes);
  return address;
}

export function sizeOfBlock(address: number): Promise<number> {
  return u32.at(address - BLOCK_HEADER_BYTES).load();
}

export async function freeBlock(address: number, { inC }: Manner = {}): Promise<void> {
  // Either is an instruction, which gives the note its line.
  if (inC && !reuses) await compute(0);
  else await fence();
  machine.note({ kind: 'free', address });
  if (!reuses) return;
  await asOneStep(async () => {
    for (const spare of spares.all()) if (await spare.compareAndSwap(0, address)) return;
  });
}

/** Each CPU has so many of the bytes that no variable takes. */
export function arenaBytes(): number {
  return Math.floor((machine.memoryBytes() - machine.freeMemoryStart()) / cpuCount());
}

export function ownArena(): number {
  return machine.freeMemoryStart() + cpuId() * arenaBytes();
}

/** Returns the old count. An interrupt handler may allocate too, but C has none. */
async function countTaken(bytes: number, inC: boolean): Promise<number> {
  const count = taken.at(cpuId());
  if (!inC) return count.fetchAdd(bytes);
  const old = await count.load();
  await count.store(old + bytes);
  return old;
}

/** A header lies before each block, so that an access just past one block is in no other. */
async function takeFresh(bytes: number, align: number, inC: boolean): Promise<number> {
  const heapBytes = inC ? arenaBytes() / 2 : arenaBytes();
  const room = BLOCK_HEADER_BYTES + bytes + align;
  const offset = await countTaken(room, inC);
  if (offset + room > heapBytes) {
    const size = `${Math.floor(heapBytes / 1024)} KiB`;
    throw new RangeError(`this CPU has used up its ${size} of the heap. Raise memory.size`);
  }
  return Math.ceil((ownArena() + offset + BLOCK_HEADER_BYTES) / align) * align;
}

/** Any freed block of the right size, or none. */
async function takeSpare(bytes: number, align: number): Promise<number | undefined> {
  const fitting: { index: number; address: number }[] = [];
  for (let index = 0; index < spares.length; index++) {
    const address = await spares.at(index).load();
    if (address === 0 || address % align !== 0) continue;
    if ((await sizeOfBlock(address)) === bytes) fitting.push({ index, address });
  }
  const chosen = fitting.at(await choose(fitting.length + 1));
  if (chosen && (await spares.at(chosen.index).compareAndSwap(chosen.address, 0))) {
    return chosen.address;
  }
  return undefined;
}

async function prepareForReuse(address: number, bytes: number): Promise<void> {
  await u32.at(address - BLOCK_HEADER_BYTES).swap(bytes);
  for (let offset = 0; offset < bytes; offset += WORD_BYTES) await u32.at(address + offset).swap(0);
}
