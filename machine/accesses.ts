/** Accesses of any size and memory order, and what each computes. See docs/learning/memory-models.md. */
import type { Access, LoadOrder, Modification, Order, Size, Value } from './instruction-set.js';

export const ORDERS = ['relaxed', 'acquire', 'release', 'acq-rel', 'seq-cst'] as const;

export function acquires(order: string | undefined): boolean {
  return order === 'acquire' || order === 'acq-rel' || order === 'seq-cst';
}

export function releases(order: string | undefined): boolean {
  return order === 'release' || order === 'acq-rel' || order === 'seq-cst';
}

export function compares({ op }: Pick<Access, 'op'>): boolean {
  return op.startsWith('compare');
}

export function mayFailSpuriously({ op }: Pick<Access, 'op'>): boolean {
  return op === 'compareAndSwapWeak' || op === 'compareExchangeWeak';
}

/** As in C++, it is by default the order of success, less its release. */
export function failureOrderOf({ order, failure }: Access): LoadOrder | undefined {
  if (failure !== undefined) return failure;
  if (order === 'acq-rel') return 'acquire';
  return order === 'release' ? 'relaxed' : order;
}

export function wrap(value: Value, bytes: Size): Value {
  if (bytes === 8) return BigInt.asUintN(64, BigInt(value));
  if (typeof value === 'bigint') return Number(BigInt.asUintN(8 * bytes, value));
  return (value >>> 0) % 2 ** (8 * bytes);
}

const COMPUTATIONS: Record<Modification, (old: bigint, operand: bigint) => bigint> = {
  swap: (_old, operand) => operand,
  fetchAdd: (old, operand) => old + operand,
  fetchSub: (old, operand) => old - operand,
  fetchAnd: (old, operand) => old & operand,
  fetchOr: (old, operand) => old | operand,
  fetchXor: (old, operand) => old ^ operand,
};

/** What the access stores where it finds `old`, if it stores at all. */
export function valueAfter({ op, bytes, value, expected }: Access, old: Value): Value | undefined {
  if (op === 'load') return undefined;
  const operand = wrap(value!, bytes);
  if (op === 'store') return operand;
  if (compares({ op })) return old === wrap(expected!, bytes) ? operand : undefined;
  return wrap(COMPUTATIONS[op as Modification](BigInt(old), BigInt(operand)), bytes);
}

/** What the guest is given by an access that found `old`. */
export function resultOf(access: Access, old: Value): Value | boolean | undefined {
  if (access.op === 'store') return undefined;
  if (!compares(access) || access.op === 'compareExchange') return old;
  return valueAfter(access, old) === undefined ? resultOfFailure(access, old) : true;
}

/** The same for a comparison that does not swap, whether or not it could have. */
export function resultOfFailure({ op }: Access, old: Value): Value | false {
  return op === 'compareAndSwap' || op === 'compareAndSwapWeak' ? false : old;
}

/** Whether an access that gave the guest `result` has stored. */
export function hasStored(access: Access, result: unknown): boolean {
  if (typeof result === 'boolean') return result;
  if (access.op === 'compareExchangeWeak') return false;
  if (compares(access)) return result === wrap(access.expected!, access.bytes);
  return access.op !== 'load';
}

/** The order that applied to an access that gave the guest `result`. */
export function orderTaken(access: Access, result: unknown): Order | undefined {
  return compares(access) && !hasStored(access, result) ? failureOrderOf(access) : access.order;
}

/** Reads a value through aligned words. Memory is little-endian. */
export function readSized(address: number, bytes: Size, read: (word: number) => number): Value {
  if (bytes === 8) return BigInt(read(address)) | (BigInt(read(address + 4)) << 32n);
  if (bytes === 4) return read(address);
  const offset = address % 4;
  return wrap(read(address - offset) >>> (8 * offset), bytes);
}

/** The aligned words, lowest first, once `value` has been put among `words` at `address`. */
export function wordsWith(words: number[], address: number, bytes: Size, value: Value): number[] {
  if (typeof value === 'bigint') return [Number(value & 0xffff_ffffn), Number(value >> 32n)];
  const shift = 8 * (address % 4);
  const mask = (2 ** (8 * bytes) - 1) << shift;
  return [((words[0] & ~mask) | (value << shift)) >>> 0];
}
