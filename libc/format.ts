/** The conversions of `printf`. Text has a character for each byte. */
import { readString } from './common.js';
import type { Integer } from './support/numbers.js';
import { program } from './support/registry.js';

const CONVERSION = /^%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?(hh|h|ll|l|j|z|t|L)?(.?)/s;
const RADIXES: Record<string, number> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };

interface Conversion {
  flags: string;
  width: number;
  precision: number | undefined;
  readonly letter: string;
  readonly bits: number;
}

/** Gives the next argument, which has so many bits, or is a `double`. */
export type NextArgument = (kind: number | 'double') => Promise<Integer> | Integer;

export function bitsOf(length: string | undefined): number {
  if (length === 'll' || length === 'j') return 64;
  if (length === 'h' || length === 'hh') return length === 'h' ? 16 : 8;
  return length === undefined ? 32 : 8 * program().pointerBytes;
}

function signOf(isNegative: boolean, { flags }: Conversion): string {
  if (isNegative) return '-';
  return flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
}

function padded(
  prefix: string,
  body: string,
  { flags, width }: Conversion,
  takesZeros: boolean,
): string {
  if (flags.includes('-')) return (prefix + body).padEnd(width);
  if (takesZeros && flags.includes('0')) return prefix + body.padStart(width - prefix.length, '0');
  return (prefix + body).padStart(width);
}

function showInteger(given: Integer, conversion: Conversion): string {
  const { letter, bits, precision, flags } = conversion;
  const isSigned = letter === 'd' || letter === 'i';
  const value = isSigned ? BigInt.asIntN(bits, BigInt(given)) : BigInt.asUintN(bits, BigInt(given));
  const all = (value < 0n ? -value : value).toString(RADIXES[letter]);
  let digits = precision === 0 && value === 0n ? '' : all.padStart(precision ?? 0, '0');
  let prefix = isSigned ? signOf(value < 0n, conversion) : '';
  if (flags.includes('#') && letter === 'o' && !digits.startsWith('0')) digits = `0${digits}`;
  if (flags.includes('#') && RADIXES[letter] === 16 && value !== 0n) prefix = '0x';
  const text = padded(prefix, digits, conversion, precision === undefined);
  return letter === 'X' ? text.toUpperCase() : text;
}

/** The digits of `size` × 10 ^ `power`, rounded exactly, with a tie going to the even one. */
function scaled(size: number, power: number): string {
  let doublings = 0n;
  let whole = size;
  for (; !Number.isInteger(whole); whole *= 2) doublings++;
  const above = BigInt(whole) * 10n ** BigInt(Math.max(0, power));
  const below = 2n ** doublings * 10n ** BigInt(Math.max(0, -power));
  const quotient = above / below;
  const twiceRest = 2n * (above % below);
  const goesUp = twiceRest > below || (twiceRest === below && quotient % 2n === 1n);
  return String(goesUp ? quotient + 1n : quotient);
}

function withPoint(digits: string, decimals: number): string {
  const all = digits.padStart(decimals + 1, '0');
  return decimals === 0 ? all : `${all.slice(0, -decimals)}.${all.slice(-decimals)}`;
}

/** The power of ten of its first digit, once it has been rounded to so many more. */
function exponentOf(size: number, decimals: number): number {
  const exponent = Number(size.toExponential(100).split('e')[1]);
  return scaled(size, decimals - exponent).length > decimals + 1 ? exponent + 1 : exponent;
}

function showSize(size: number, { letter, precision = 6, flags }: Conversion): string {
  const style = letter.toLowerCase();
  if (style === 'f') return withPoint(scaled(size, precision), precision);
  const decimals = style === 'g' ? Math.max(0, precision - 1) : precision;
  const exponent = exponentOf(size, decimals);
  const isFixed = style === 'g' && exponent >= -4 && exponent <= decimals;
  const full = withPoint(
    scaled(size, decimals - exponent),
    isFixed ? decimals - exponent : decimals,
  );
  const dropsZeros = style === 'g' && !flags.includes('#') && full.includes('.');
  const number = dropsZeros ? full.replace(/\.?0*$/, '') : full;
  const power = String(Math.abs(exponent)).padStart(2, '0');
  return isFixed ? number : `${number}e${exponent < 0 ? '-' : '+'}${power}`;
}

function showFloat(value: number, conversion: Conversion): string {
  const isFinite = Number.isFinite(value);
  const sign = signOf(value < 0 || Object.is(value, -0), conversion);
  const unusual = Number.isNaN(value) ? 'nan' : 'inf';
  const body = isFinite ? showSize(Math.abs(value), conversion) : unusual;
  const text = padded(sign, body, conversion, isFinite);
  return /[A-Z]/.test(conversion.letter) ? text.toUpperCase() : text;
}

async function convert(conversion: Conversion, next: NextArgument): Promise<string> {
  const { letter, bits, precision } = conversion;
  const pointerBits = 8 * program().pointerBytes;
  if (letter === '%') return '%';
  if (/[diuoxX]/.test(letter)) return showInteger(await next(Math.max(bits, 32)), conversion);
  if (/[feg]/i.test(letter)) return showFloat(Number(await next('double')), conversion);
  if (letter === 'c')
    return padded('', String.fromCharCode(Number(await next(32)) & 255), conversion, false);
  if (letter !== 's' && letter !== 'p') throw new Error(`printf's %${letter} is not supported`);
  const address = BigInt.asUintN(pointerBits, BigInt(await next(pointerBits)));
  if (letter === 's')
    return padded('', await readString(Number(address), precision), conversion, false);
  return padded('', address === 0n ? '(nil)' : `0x${address.toString(16)}`, conversion, false);
}

export async function format(pattern: number, next: NextArgument): Promise<string> {
  let rest = await readString(pattern);
  let text = '';
  for (let at = rest.indexOf('%'); at >= 0; at = rest.indexOf('%')) {
    const [whole, flags, width, precision, length, letter] = CONVERSION.exec(rest.slice(at))!;
    const conversion: Conversion = {
      flags,
      width: 0,
      precision: undefined,
      letter,
      bits: bitsOf(length),
    };
    conversion.width = width === '*' ? Number(await next(32)) | 0 : Number(width);
    if (conversion.width < 0) conversion.flags += '-';
    conversion.width = Math.abs(conversion.width);
    const digits = precision === '*' ? Number(await next(32)) | 0 : Number(precision);
    if (digits >= 0) conversion.precision = digits;
    text += rest.slice(0, at) + (await convert(conversion, next));
    rest = rest.slice(at + whole.length);
  }
  return text + rest;
}
