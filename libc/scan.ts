/** Reading numbers out of text: `strtol`, its kin, and `sscanf`. */
import { readString, storePointer, writeString } from './common.js';
import { ERANGE, failWith } from './errors.js';
import { bitsOf } from './format.js';
import { writeMemory } from './support/memory.js';
import { bitsOfFloat, putNumber, saturate } from './support/numbers.js';

const FLOAT = /^[ \t-\r]*([-+]?)(?:((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(inf(?:inity)?)|nan)/i;
const DIRECTIVE = /\s+|%(\*?)(\d*)(hh|h|ll|l|j|z|t|L)?(.)|./gs;
const BASES: Record<string, number> = { d: 10, u: 10, i: 0, o: 8, x: 16, X: 16 };
const EOF = -1;

/** `length` is how many characters it took, and 0 if there was no number. */
interface Scanned<Value> {
  readonly value: Value;
  readonly length: number;
}

function scanInteger(text: string, givenBase: number): Scanned<bigint> {
  const [lead, sign] = /^[ \t-\r]*([-+]?)/.exec(text)!;
  const rest = text.slice(lead.length);
  const isHex = (givenBase === 0 || givenBase === 16) && /^0x[\da-f]/i.test(rest);
  const base = isHex ? 16 : givenBase || (rest.startsWith('0') ? 8 : 10);
  let value = 0n;
  let count = isHex ? 2 : 0;
  for (; Number.parseInt(rest.charAt(count), 36) < base; count++)
    value = value * BigInt(base) + BigInt(Number.parseInt(rest[count], 36));
  return { value: sign === '-' ? -value : value, length: count === 0 ? 0 : lead.length + count };
}

function scanFloat(text: string): Scanned<number> {
  const found = FLOAT.exec(text);
  if (!found) return { value: 0, length: 0 };
  const [whole, sign, digits, infinity] = found;
  const size = infinity ? Infinity : Number(digits);
  return { value: sign === '-' ? -size : size, length: whole.length };
}

function integerReader(size: 'l' | 'll', isSigned: boolean) {
  return async (text: number, end: number, base: number): Promise<bigint> => {
    const { value, length } = scanInteger(await readString(text), base);
    if (end !== 0) await storePointer(end, text + length);
    const wanted = !isSigned && value < 0n ? -value : value;
    const nearest = saturate(bitsOf(size), isSigned, wanted);
    if (nearest === wanted) return value;
    await failWith(ERANGE);
    return nearest;
  };
}

export const strtol = integerReader('l', true);
export const strtoul = integerReader('l', false);
export const strtoll = integerReader('ll', true);
export const strtoull = integerReader('ll', false);

export async function strtod(text: number, end: number): Promise<number> {
  const { value, length } = scanFloat(await readString(text));
  if (end !== 0) await storePointer(end, text + length);
  return value;
}

export function atoi(text: number): Promise<bigint> {
  return strtoll(text, 0, 10);
}

export function atof(text: number): Promise<number> {
  return strtod(text, 0);
}

/** Stores what `field` starts with, if there is a `target`. Returns how many characters it took. */
async function scanField(
  field: string,
  letter: string,
  size: string | undefined,
  target: number | undefined,
): Promise<number> {
  if (letter === 'c' || letter === 's') {
    const text = letter === 'c' ? field : /^\S*/.exec(field)![0];
    if (target === undefined) return text.length;
    if (letter === 's') await writeString(target, text);
    else
      await writeMemory(
        target,
        Uint8Array.from(text, (each) => each.charCodeAt(0)),
      );
    return text.length;
  }
  const isFloat = /[efg]/i.test(letter);
  if (!isFloat && !(letter in BASES)) throw new Error(`sscanf's %${letter} is not supported`);
  const { value, length } = isFloat ? scanFloat(field) : scanInteger(field, BASES[letter]);
  if (length === 0 || target === undefined) return length;
  const bits = isFloat && size ? 64 : bitsOf(size);
  const stored = typeof value === 'number' ? bitsOfFloat(value, bits) : value;
  const data = new Uint8Array(bits / 8);
  putNumber(data, stored);
  await writeMemory(target, data);
  return length;
}

export async function sscanf(text: number, pattern: number, ...targets: number[]): Promise<number> {
  let rest = await readString(text);
  const directives = [...(await readString(pattern)).matchAll(DIRECTIVE)].map((each) => [...each]);
  let stored = 0;
  for (const [whole, skips, width, size, letter] of directives) {
    const isSpace = whole.trim() === '';
    if (isSpace || (letter !== undefined && letter !== 'c')) rest = rest.trimStart();
    if (isSpace) continue;
    if (rest === '') return stored || EOF;
    if (letter === undefined || letter === '%') {
      if (rest[0] !== whole[0]) break;
      rest = rest.slice(1);
      continue;
    }
    const field = rest.slice(0, Number(width) || (letter === 'c' ? 1 : Infinity));
    const taken = await scanField(field, letter, size, skips ? undefined : (targets[stored] ?? 0));
    if (taken === 0) break;
    if (!skips) stored++;
    rest = rest.slice(taken);
  }
  return stored;
}

export { atoi as atol, atoi as atoll, strtod as strtof };
export { sscanf as __isoc99_sscanf, sscanf as __isoc23_sscanf };
export { strtol as __isoc23_strtol, strtoul as __isoc23_strtoul };
export { strtoll as __isoc23_strtoll, strtoull as __isoc23_strtoull };
