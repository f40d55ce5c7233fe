/**
 * The code of LLVM's operations on numbers. An integer is always unsigned: a `number` up to 32
 * bits, and a `bigint` beyond. The code of an operand has no effects, so it may be repeated.
 */
import { refuseType } from '../data-layout.js';
import type { Type } from '../ir.js';
import { refuse, refuseMalformed } from '../refusal.js';

/** Gives the name of one of `libc/support/`'s functions. */
export type Support = (name: string) => string;

export function bitsOf(type: Type): number {
  return type.kind === 'integer' || type.kind === 'float' ? type.bits : refuseType(type);
}

function isWide(bits: number): boolean {
  return bits > 32;
}

export function literal(value: bigint | number, bits: number): string {
  return `${BigInt.asUintN(bits, BigInt(value))}${isWide(bits) ? 'n' : ''}`;
}

export function wrap(code: string, bits: number): string {
  if (isWide(bits)) return `BigInt.asUintN(${bits}, ${code})`;
  return bits === 32 ? `((${code}) >>> 0)` : `((${code}) & ${2 ** bits - 1})`;
}

export function signed(code: string, bits: number): string {
  if (isWide(bits)) return `BigInt.asIntN(${bits}, ${code})`;
  return bits === 32 ? `(${code} | 0)` : `(${code} << ${32 - bits} >> ${32 - bits})`;
}

/** `code` is a whole number of either sign, of the kind that holds `from` bits. */
export function resize(code: string, from: number, to: number): string {
  if (isWide(from) === isWide(to)) return wrap(code, to);
  return isWide(to) ? wrap(`BigInt(${code})`, to) : `Number(BigInt.asUintN(${to}, ${code}))`;
}

export function toNumber(code: string, bits: number): string {
  return isWide(bits) ? `Number(${code})` : code;
}

export function rounded(code: string, bits: number): string {
  return bits === 32 ? `Math.fround(${code})` : `(${code})`;
}

const OPERATORS: Record<string, string> = {
  ...{ add: '+', sub: '-', mul: '*', div: '/', rem: '%' },
  ...{ and: '&', or: '|', xor: '^' },
};

export function binary(op: string, type: Type, a: string, b: string, support: Support): string {
  const bits = bitsOf(type);
  const isFloat = op.startsWith('f');
  if (isFloat !== (type.kind === 'float')) refuseMalformed(`${op} does not fit its operands`);
  if (isFloat) return rounded(`${a} ${OPERATORS[op.slice(1)]} ${b}`, bits);
  // A shift that is too long has no meaning, but an optimiser may compute one and not use it.
  const count = isWide(bits) ? `(${b} % ${bits}n)` : b;
  const divisor = `${support('divisor')}(${b})`;
  switch (op) {
    case 'mul':
      return wrap(isWide(bits) ? `${a} * ${b}` : `Math.imul(${a}, ${b})`, bits);
    case 'udiv':
    case 'urem':
      return wrap(`${a} ${OPERATORS[op.slice(1)]} ${divisor}`, bits);
    case 'sdiv':
    case 'srem':
      return wrap(`${signed(a, bits)} ${OPERATORS[op.slice(1)]} ${signed(divisor, bits)}`, bits);
    case 'shl':
      return wrap(`${a} << ${count}`, bits);
    case 'lshr':
      return `(${a} ${isWide(bits) ? '>>' : '>>>'} ${count})`;
    case 'ashr':
      return wrap(`${signed(a, bits)} >> ${count}`, bits);
    default:
      return wrap(`${a} ${OPERATORS[op]} ${b}`, bits);
  }
}

const RELATIONS = new Map([
  ['eq', '==='],
  ['ne', '!=='],
  ['gt', '>'],
  ['ge', '>='],
  ['lt', '<'],
  ['le', '<='],
]);

function relationIn(predicate: string): string {
  return RELATIONS.get(predicate.slice(-2)) ?? refuse(`\`${predicate}\` is no known comparison`);
}

export function compareIntegers(predicate: string, bits: number, a: string, b: string): string {
  const [left, right] = predicate.startsWith('s') ? [signed(a, bits), signed(b, bits)] : [a, b];
  return `(${left} ${relationIn(predicate)} ${right} ? 1 : 0)`;
}

/** One that starts with `u` also holds if either side is not a number. */
export function compareFloats(predicate: string, a: string, b: string): string {
  const unordered = `(${a} !== ${a} || ${b} !== ${b})`;
  if (predicate === 'true' || predicate === 'false') return predicate === 'true' ? '1' : '0';
  if (predicate === 'uno') return `(${unordered} ? 1 : 0)`;
  if (predicate === 'ord') return `(${unordered} ? 0 : 1)`;
  const ifUnordered = predicate.startsWith('u') ? 1 : 0;
  return `(${unordered} ? ${ifUnordered} : ${a} ${relationIn(predicate)} ${b} ? 1 : 0)`;
}

export function cast(op: string, code: string, from: Type, to: Type, support: Support): string {
  const [fromBits, toBits] = [bitsOf(from), bitsOf(to)];
  switch (op) {
    case 'sext':
      return resize(signed(code, fromBits), fromBits, toBits);
    case 'fptrunc':
    case 'fpext':
      return rounded(code, toBits);
    case 'sitofp':
      return rounded(toNumber(signed(code, fromBits), fromBits), toBits);
    case 'uitofp':
      return rounded(toNumber(code, fromBits), toBits);
    case 'fptosi':
    case 'fptoui':
      return `${support('toInteger')}(${code}, ${toBits})`;
    default:
      return fromBits === toBits ? code : resize(code, fromBits, toBits);
  }
}

/** A number's bits, as an integer. */
export function toBits(code: string, type: Type, support: Support): string {
  return type.kind === 'float' ? `${support('bitsOfFloat')}(${code}, ${type.bits})` : code;
}

export function fromBits(code: string, type: Type, support: Support): string {
  return type.kind === 'float' ? `${support('floatOfBits')}(${code})` : code;
}
