/** An integer of C is unsigned here, and is a `bigint` if it has more than 32 bits. */
export type Integer = number | bigint;

/** Cuts off a fraction, and wraps round. What is no number gives 0. */
export function toInteger(value: Integer | undefined, bits: number): Integer {
  if (typeof value === 'number' && bits === 32) return value >>> 0;
  const isWhole = typeof value === 'bigint';
  const whole = isWhole ? value : BigInt(Number.isFinite(value) ? Math.trunc(value!) : 0);
  const wrapped = BigInt.asUintN(bits, whole);
  return bits > 32 ? wrapped : Number(wrapped);
}

/** The library takes a wide argument as a signed `number`, if that loses nothing. */
export function narrow(value: Integer): Integer {
  if (typeof value === 'number') return value;
  const signed = BigInt.asIntN(64, value);
  return Number.isSafeInteger(Number(signed)) ? Number(signed) : signed;
}

export function bitsOfFloat(value: number, bits: number): Integer {
  if (bits === 32) return new Uint32Array(Float32Array.of(value).buffer)[0];
  return new BigUint64Array(Float64Array.of(value).buffer)[0];
}

export function floatOfBits(bits: Integer): number {
  if (typeof bits === 'number') return new Float32Array(Uint32Array.of(bits).buffer)[0];
  return new Float64Array(BigUint64Array.of(bits).buffer)[0];
}

/** Little-endian, as memory is. */
export function numberIn(bytes: Uint8Array): Integer {
  if (bytes.length <= 4) return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
  return bytes.reduceRight((value, byte) => value * 256n + BigInt(byte), 0n);
}

export function putNumber(bytes: Uint8Array | Uint16Array, value: Integer): void {
  let rest = BigInt(value);
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = Number(rest & 255n);
    rest >>= 8n;
  }
}

function digitsOf(bits: number, value: bigint): string {
  return value.toString(2).padStart(bits, '0');
}

export function countOnes(bits: number, value: bigint): bigint {
  return BigInt(digitsOf(bits, value).replaceAll('0', '').length);
}

export function leadingZeros(bits: number, value: bigint): bigint {
  return BigInt(`${digitsOf(bits, value)}1`.indexOf('1'));
}

export function trailingZeros(bits: number, value: bigint): bigint {
  return leadingZeros(bits, reverseBits(bits, value));
}

export function reverseBits(bits: number, value: bigint): bigint {
  return BigInt(`0b${[...digitsOf(bits, value)].reverse().join('')}`);
}

export function reverseBytes(bits: number, value: bigint): bigint {
  return BigInt(`0b${digitsOf(bits, value).match(/.{8}/g)!.reverse().join('')}`);
}

/** Shifts the two as one number, and gives its upper half. With both the same, that is a rotation. */
export function funnelLeft(bits: number, high: bigint, low: bigint, count: bigint): bigint {
  const width = BigInt(bits);
  return (((high << width) | low) << (count % width)) >> width;
}

export function funnelRight(bits: number, high: bigint, low: bigint, count: bigint): bigint {
  const width = BigInt(bits);
  return ((high << width) | low) >> (count % width);
}

/** The nearest number that fits. */
export function saturate(bits: number, isSigned: boolean, value: bigint): bigint {
  const count = 1n << BigInt(bits);
  const least = isSigned ? -count / 2n : 0n;
  const most = least + count - 1n;
  return value < least ? least : value > most ? most : value;
}

function isNegative(value: number): boolean {
  return value < 0 || Object.is(value, -0);
}

export function withSignOf(magnitude: number, sign: number): number {
  return isNegative(sign) ? -Math.abs(magnitude) : Math.abs(magnitude);
}

export function roundAway(value: number): number {
  return withSignOf(Math.round(Math.abs(value)), value);
}

export function roundToEven(value: number): number {
  const isHalfway = Math.abs(value % 1) === 0.5;
  return isHalfway ? 2 * roundAway(value / 2) : roundAway(value);
}

/** If one is not a number, this gives the other. */
export function lesser(a: number, b: number): number {
  return Number.isNaN(a) || b < a ? b : a;
}

export function greater(a: number, b: number): number {
  return Number.isNaN(a) || b > a ? b : a;
}

/** From its lowest, `classes` has two bits for not a number, and then one for each kind from -∞ to +∞. */
export function isOfClass(value: number, bits: number, classes: number): number {
  if (Number.isNaN(value)) return classes & 0b11 ? 1 : 0;
  const leastNormal = bits === 32 ? 2 ** -126 : 2 ** -1022;
  const size = Math.abs(value);
  const rank = size === 0 ? 0 : size < leastNormal ? 1 : size < Infinity ? 2 : 3;
  return (classes >> (isNegative(value) ? 5 - rank : 6 + rank)) & 1;
}
