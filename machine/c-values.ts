/** Reads the bits of a C variable as its type means them. */
import type { BitField, Scalar, Value } from './instruction-set.js';

const FLOAT_DIGITS = 9;
const scratch = new DataView(new ArrayBuffer(8));

function floatOf(bits: bigint, bytes: number): number {
  scratch.setBigUint64(0, bits, true);
  if (bytes === 8) return scratch.getFloat64(0, true);
  // The fewest digits that give it back, so that 0.1f is not 0.10000000149011612.
  const value = scratch.getFloat32(0, true);
  for (let digits = 1; digits < FLOAT_DIGITS; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return value;
}

function integerOf(bits: bigint, width: number, signed: boolean): bigint {
  return signed ? BigInt.asIntN(width, bits) : BigInt.asUintN(width, bits);
}

export function numberOf({ bytes, signed, float }: Scalar, bits: Value): number | bigint {
  const whole = BigInt.asUintN(8 * bytes, BigInt(bits));
  return float ? floatOf(whole, bytes) : integerOf(whole, 8 * bytes, signed);
}

export function valueOfField({ first, width, signed }: BitField, bits: Value): bigint {
  return integerOf(BigInt(bits) >> BigInt(first), width, signed);
}

function nameAmong(names: Scalar['names'], value: number | bigint): string {
  return names?.[String(value)] ?? String(value);
}

export function showField(field: BitField, bits: Value): string {
  return nameAmong(field.names, valueOfField(field, bits));
}

/** For any type but a pointer. */
export function showNumber(scalar: Scalar, bits: Value): string {
  const { bitFields, names } = scalar;
  if (!bitFields) return nameAmong(names, numberOf(scalar, bits));
  if (bitFields.length === 1) return showField(bitFields[0], bits);
  return `{${bitFields.map((field) => `${field.name}: ${showField(field, bits)}`).join(', ')}}`;
}
