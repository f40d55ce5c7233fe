/**
 * The local variables that are in memory, because their addresses escape. Each is a block to the
 * detectors, from its declaration to the end of its scope.
 *
 * A thread has the upper half of its CPU's arena. Most variables have a place of their own there, so
 * a pointer to a dead one never leads into another. Only those of recursive functions, and arrays
 * of variable length, are pushed on a stack above them.
 */
import { array, compute, cpuCount, cpuId, ownLine, u32, variable } from '../../guest/index.js';
import { machine } from '../../guest/machine.js';
import type { Shape } from '../../machine/instruction-set.js';
import { arenaBytes, ownArena } from '../../threads/heap.js';
import { failMemory } from './faults.js';
import { program } from './registry.js';

/** A type of C, under the name that reports are to use. */
export interface Described {
  readonly name: string;
  readonly bytes: number;
  readonly shape: Shape;
}

interface Pushed {
  readonly address: number;
  readonly oldTop: number;
}

const MOST_ALIGN = 4096;
export const GAP_BYTES = 32;

/** For each CPU, the bytes that its thread has pushed. */
const tops = variable('[threads].stackTops', array(ownLine(u32), cpuCount()));

export function ownAddress(offset: number): number {
  return Math.ceil((ownArena() + arenaBytes() / 2) / MOST_ALIGN) * MOST_ALIGN + offset;
}

/** As many of `type` as there are, as one type. */
export function repeated(type: Described, count: number): Described {
  if (count === 1) return type;
  const shape: Shape = { kind: 'array', of: type.shape, length: count, stride: type.bytes };
  return { name: type.name, bytes: count * type.bytes, shape };
}

/** Reports call it `node` in `main`, and `node@2` in the thread on CPU 2. */
export async function beginLocal(
  address: number,
  { name, bytes, shape }: Described,
): Promise<void> {
  if (address + bytes > ownArena() + arenaBytes()) {
    failMemory(
      `a stack overflow: a thread has ${Math.floor(arenaBytes() / 2048)} KiB for its locals`,
    );
  }
  // This is an instruction, which gives the note its line.
  await compute(0);
  const type = cpuId() === 0 ? name : `${name}@${cpuId()}`;
  const size = Math.max(1, bytes);
  machine.note({
    kind: 'allocate',
    address,
    bytes: size,
    shape,
    type,
    reusable: false,
    local: true,
    contents: 'unset',
  });
}

export async function endLocal(address: number): Promise<void> {
  await compute(0);
  machine.note({ kind: 'free', address, local: true });
}

/** `pushed` belongs to the calling function. Returns the address. */
export async function pushLocal(
  pushed: Pushed[],
  type: Described,
  count: number,
  align: number,
): Promise<number> {
  const top = tops.at(cpuId());
  const oldTop = await top.load();
  const bottom = ownAddress(program().ownBytes);
  const address = Math.ceil((bottom + oldTop + GAP_BYTES) / align) * align;
  const whole = repeated(type, count);
  await beginLocal(address, whole);
  await top.store(address + whole.bytes - bottom);
  pushed.push({ address, oldTop });
  return address;
}

export async function popLocals(pushed: Pushed[], keep: number): Promise<void> {
  while (pushed.length > keep) {
    const { address, oldTop } = pushed.pop()!;
    await endLocal(address);
    await tops.at(cpuId()).store(oldTop);
  }
}
