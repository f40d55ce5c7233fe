/**
 * The functions that clang calls for an atomic that it does not make itself: one that may not be
 * aligned, or has an unusual size. As in libatomic, a lock serves if the machine has no such access.
 */
import { fence, word } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import type { Access, LoadOrder, Order, Size } from '../machine/instruction-set.js';
import { addWhen, giveBack } from '../threads/steps.js';
import { caveat } from './support/faults.js';
import { computed, loadInParts, modify, storeInParts } from './support/memory.js';
import { toInteger, type Integer } from './support/numbers.js';

/** By C's numbers. The second is `consume`, which compilers make an acquire. */
const ORDERS: readonly Order[] = ['relaxed', 'acquire', 'acquire', 'release', 'acq-rel', 'seq-cst'];

const lock = word('[threads].atomicsLock');

type Operation = 'load' | 'store' | 'swap' | 'compareExchange' | Arithmetic;
type Arithmetic = 'fetchAdd' | 'fetchSub' | 'fetchAnd' | 'fetchOr' | 'fetchXor' | 'nand';

interface Request {
  readonly op: Operation;
  readonly bytes: number;
  readonly order: number;
  readonly value?: Integer;
  readonly expected?: Integer;
  readonly failure?: number;
}

function isLockFree(bytes: number, address: number): boolean {
  return [1, 2, 4, 8].includes(bytes) && address % bytes === 0;
}

function read(address: number, bytes: number): Promise<Integer> {
  return loadInParts(address, { bytes, plain: true });
}

function write(address: number, bytes: number, value: Integer): Promise<void> {
  return storeInParts(address, { bytes, plain: true, value });
}

/** What is to be stored, if anything. */
function after({ op, bytes, value, expected }: Request, old: Integer): Integer | undefined {
  if (op === 'load' || op === 'store' || op === 'swap') return value;
  if (op === 'compareExchange') return old === expected ? value : undefined;
  return computed(op, old, value!, 8 * bytes);
}

async function underLock(address: number, request: Request): Promise<Integer> {
  const { bytes } = request;
  const fences = ORDERS[request.order] === 'seq-cst';
  caveat(
    `An atomic of ${bytes} bytes is too large or not aligned, so it took a lock, which orders more than it may on another machine.`,
  );
  if (fences) await fence('seq-cst');
  await addWhen(lock, 0, 0, 1);
  const old = await read(address, bytes);
  const next = after(request, old);
  if (next !== undefined) await write(address, bytes, next);
  await giveBack(lock, 1, 1, -1);
  if (fences) await fence('seq-cst');
  return old;
}

/** Returns what was there. */
async function perform(address: number, request: Request): Promise<Integer> {
  const { op, bytes, value, expected, order, failure } = request;
  if (!isLockFree(bytes, address)) return underLock(address, request);
  const access: Omit<Access, 'op'> = {
    ...{ bytes: bytes as Size, value, expected, order: ORDERS[order] },
    ...(failure !== undefined && { failure: ORDERS[failure] as LoadOrder }),
  };
  if (op === 'nand') return modify(address, op, access);
  return (await machine.access(address, { ...access, op })) as Integer;
}

async function compareAndExchange(
  address: number,
  expectedAt: number,
  request: Omit<Request, 'op'>,
): Promise<number> {
  const expected = await read(expectedAt, request.bytes);
  const found = await perform(address, { ...request, op: 'compareExchange', expected });
  if (found === expected) return 1;
  await write(expectedAt, request.bytes, found);
  return 0;
}

export function __atomic_is_lock_free(bytes: number, address: number): number {
  return Number(isLockFree(bytes, address));
}

export async function __atomic_load(
  bytes: number,
  address: number,
  result: number,
  order: number,
): Promise<void> {
  await write(result, bytes, await perform(address, { op: 'load', bytes, order }));
}

export async function __atomic_store(
  bytes: number,
  address: number,
  valueAt: number,
  order: number,
): Promise<void> {
  await perform(address, { op: 'store', bytes, order, value: await read(valueAt, bytes) });
}

export async function __atomic_exchange(
  bytes: number,
  address: number,
  valueAt: number,
  result: number,
  order: number,
): Promise<void> {
  const value = await read(valueAt, bytes);
  await write(result, bytes, await perform(address, { op: 'swap', bytes, order, value }));
}

export async function __atomic_compare_exchange(
  bytes: number,
  address: number,
  expectedAt: number,
  valueAt: number,
  order: number,
  failure: number,
): Promise<number> {
  const value = await read(valueAt, bytes);
  return compareAndExchange(address, expectedAt, { bytes, value, order, failure });
}

const OPERATIONS = [
  'store',
  'swap',
  'fetchAdd',
  'fetchSub',
  'fetchAnd',
  'fetchOr',
  'fetchXor',
  'nand',
] as const;

/** The functions for one size, which take their values as they are: those of `OPERATIONS` come last. */
function ofSize(bytes: Size): ((...args: never[]) => Promise<Integer>)[] {
  const fitted = (value: Integer): Integer => toInteger(value, 8 * bytes);
  return [
    (address: number, order: number) => perform(address, { op: 'load', bytes, order }),
    (address: number, expectedAt: number, value: Integer, order: number, failure: number) =>
      compareAndExchange(address, expectedAt, { bytes, value: fitted(value), order, failure }),
    ...OPERATIONS.map(
      (op) => (address: number, value: Integer, order: number) =>
        perform(address, { op, bytes, order, value: fitted(value) }),
    ),
  ];
}

export const [
  __atomic_load_2,
  __atomic_compare_exchange_2,
  __atomic_store_2,
  __atomic_exchange_2,
  __atomic_fetch_add_2,
  __atomic_fetch_sub_2,
  __atomic_fetch_and_2,
  __atomic_fetch_or_2,
  __atomic_fetch_xor_2,
  __atomic_fetch_nand_2,
] = ofSize(2);
export const [
  __atomic_load_4,
  __atomic_compare_exchange_4,
  __atomic_store_4,
  __atomic_exchange_4,
  __atomic_fetch_add_4,
  __atomic_fetch_sub_4,
  __atomic_fetch_and_4,
  __atomic_fetch_or_4,
  __atomic_fetch_xor_4,
  __atomic_fetch_nand_4,
] = ofSize(4);
export const [
  __atomic_load_8,
  __atomic_compare_exchange_8,
  __atomic_store_8,
  __atomic_exchange_8,
  __atomic_fetch_add_8,
  __atomic_fetch_sub_8,
  __atomic_fetch_and_8,
  __atomic_fetch_or_8,
  __atomic_fetch_xor_8,
  __atomic_fetch_nand_8,
] = ofSize(8);
