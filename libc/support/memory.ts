/** What C does to memory that takes the machine more than one access. */
import { machine } from '../../guest/machine.js';
import type { Access, Size } from '../../machine/instruction-set.js';
import { bitsOfFloat, floatOfBits, numberIn, putNumber, toInteger } from './numbers.js';
import type { Integer } from './numbers.js';

type Manner = Omit<Access, 'op' | 'bytes'>;

/** A frame that holds more than this would make each step slow. */
const CHUNK_BYTES = 64;

/** A plain access that may not leave the variable that `start` lies in. */
export function within(start: number): Manner {
  return { plain: true, base: start, indexed: true };
}

function copying(start: number): Manner {
  return { ...within(start), copies: true };
}

/** The largest piece that the machine can take at the address. */
function pieceAt(address: number, bytesLeft: number, most = 4): Size {
  const sizes: Size[] = [8, 4, 2, 1];
  return sizes.find((size) => size <= Math.min(most, bytesLeft) && address % size === 0)!;
}

export function loadPlain(address: number, bytes: Size, start = address): Promise<Integer> {
  return machine.access(address, { op: 'load', bytes, ...within(start) }) as Promise<Integer>;
}

export async function storePlain(
  address: number,
  bytes: Size,
  value: Integer,
  start = address,
): Promise<void> {
  const fitted = toInteger(value, 8 * bytes);
  await machine.access(address, { op: 'store', bytes, value: fitted, ...within(start) });
}

export async function readMemory(
  address: number,
  length: number,
  manner = copying(address),
  most?: number,
): Promise<Uint8Array> {
  const found = new Uint8Array(length);
  for (let done = 0; done < length;) {
    const bytes = pieceAt(address + done, length - done, most);
    const value = await machine.access(address + done, { ...manner, op: 'load', bytes });
    putNumber(found.subarray(done, done + bytes), value as Integer);
    done += bytes;
  }
  return found;
}

export async function writeMemory(
  address: number,
  data: Uint8Array,
  manner = within(address),
  most?: number,
): Promise<void> {
  for (let done = 0; done < data.length;) {
    const bytes = pieceAt(address + done, data.length - done, most);
    const value = numberIn(data.subarray(done, done + bytes));
    await machine.access(address + done, { ...manner, op: 'store', bytes, value });
    done += bytes;
  }
}

/** The two may overlap. */
export async function copyMemory(to: number, from: number, length: number): Promise<void> {
  const chunks = Math.ceil(length / CHUNK_BYTES);
  for (let count = 0; count < chunks; count++) {
    const offset = CHUNK_BYTES * (to > from && to < from + length ? chunks - 1 - count : count);
    const bytes = Math.min(CHUNK_BYTES, length - offset);
    await writeMemory(
      to + offset,
      await readMemory(from + offset, bytes, copying(from)),
      within(to),
    );
  }
}

export async function fillMemory(address: number, byte: number, length: number): Promise<void> {
  for (let done = 0; done < length;) {
    const bytes = pieceAt(address + done, length - done);
    await storePlain(address + done, bytes, (byte & 255) * 0x0101_0101, address);
    done += bytes;
  }
}

/** For a number of an odd size, or one that may not be aligned. It is whole if it can be. */
export async function loadInParts(
  address: number,
  access: Manner & { bytes: number },
): Promise<Integer> {
  return numberIn(await readMemory(address, access.bytes, { base: address, ...access }, 8));
}

export async function storeInParts(
  address: number,
  access: Manner & { bytes: number },
): Promise<void> {
  const data = new Uint8Array(access.bytes);
  putNumber(data, access.value!);
  await writeMemory(address, data, { base: address, ...access }, 8);
}

const ARITHMETIC: Record<string, (a: bigint, b: bigint) => bigint> = {
  fetchAdd: (a, b) => a + b,
  fetchSub: (a, b) => a - b,
  fetchAnd: (a, b) => a & b,
  fetchOr: (a, b) => a | b,
  fetchXor: (a, b) => a ^ b,
  nand: (a, b) => ~(a & b),
};

export function computed(operation: string, old: Integer, operand: Integer, bits: number): Integer {
  if (operation === 'fadd') return bitsOfFloat(floatOfBits(old) + floatOfBits(operand), bits);
  if (operation === 'fsub') return bitsOfFloat(floatOfBits(old) - floatOfBits(operand), bits);
  if (operation in ARITHMETIC)
    return toInteger(ARITHMETIC[operation](BigInt(old), BigInt(operand)), bits);
  const rank = (value: Integer): bigint =>
    operation.startsWith('u') ? BigInt(value) : BigInt.asIntN(bits, BigInt(value));
  return rank(old) < rank(operand) === operation.endsWith('min') ? old : operand;
}

/** An atomic that the machine does not have. Only the comparison that succeeds has its order. */
export async function modify(
  address: number,
  operation: string,
  access: Omit<Access, 'op'>,
): Promise<Integer> {
  const bits = 8 * access.bytes;
  for (let expected = toInteger(0, bits); ;) {
    const value = computed(operation, expected, access.value!, bits);
    const comparison: Access = {
      ...access,
      op: 'compareExchange',
      failure: 'relaxed',
      expected,
      value,
    };
    const found = (await machine.access(address, comparison)) as Integer;
    if (found === expected) return found;
    expected = found;
  }
}
