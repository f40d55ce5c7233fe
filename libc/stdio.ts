/** `stdio.h`. Every stream is the console, and printing orders nothing between threads. */
import { writeConsole } from '../guest/index.js';
import { decoded, loadPointer, readBytes, readString, sizeFrom, writeString } from './common.js';
import { ownErrno } from './errors.js';
import { format } from './format.js';
import { caveat } from './support/faults.js';
import { loadInParts } from './support/memory.js';
import { floatOfBits, type Integer } from './support/numbers.js';
import { program } from './support/registry.js';
import { textOfError } from './support/tables.js';

/** Where the `va_list` of x86-64 points to the arguments that are in no register, as all here are. */
const REST_IN_WIDE_LIST = 8;
const EOF = -1;

function formatted(pattern: number, args: readonly Integer[]): Promise<string> {
  const rest = [...args];
  return format(pattern, () => {
    if (rest.length === 0)
      throw new Error('the format has more conversions than there are arguments');
    return rest.shift()!;
  });
}

async function formattedFromList(pattern: number, list: number): Promise<string> {
  const { pointerBytes } = program();
  const first = pointerBytes === 4 ? list : Number(await loadPointer(list + REST_IN_WIDE_LIST));
  const next = { address: first };
  return format(pattern, async (kind) => {
    const bytes = kind === 'double' ? 8 : kind / 8;
    const bits = await loadInParts(next.address, { bytes, plain: true });
    next.address += Math.max(bytes, pointerBytes);
    return kind === 'double' ? floatOfBits(bits) : bits;
  });
}

async function show(text: string): Promise<number> {
  await writeConsole(decoded(text));
  return text.length;
}

async function keep(buffer: number, room: Integer, text: string): Promise<number> {
  if (room !== 0) await writeString(buffer, text.slice(0, sizeFrom(room) - 1));
  return text.length;
}

export async function printf(pattern: number, ...args: Integer[]): Promise<number> {
  return show(await formatted(pattern, args));
}

export function fprintf(_stream: number, pattern: number, ...args: Integer[]): Promise<number> {
  return printf(pattern, ...args);
}

export async function snprintf(
  buffer: number,
  room: number,
  pattern: number,
  ...args: Integer[]
): Promise<number> {
  return keep(buffer, room, await formatted(pattern, args));
}

export function sprintf(buffer: number, pattern: number, ...args: Integer[]): Promise<number> {
  return snprintf(buffer, Infinity, pattern, ...args);
}

export async function vprintf(pattern: number, list: number): Promise<number> {
  return show(await formattedFromList(pattern, list));
}

export function vfprintf(_stream: number, pattern: number, list: number): Promise<number> {
  return vprintf(pattern, list);
}

export async function vsnprintf(
  buffer: number,
  room: number,
  pattern: number,
  list: number,
): Promise<number> {
  return keep(buffer, room, await formattedFromList(pattern, list));
}

export function vsprintf(buffer: number, pattern: number, list: number): Promise<number> {
  return vsnprintf(buffer, Infinity, pattern, list);
}

export async function puts(text: number): Promise<number> {
  return show(`${await readString(text)}\n`);
}

export async function fputs(text: number): Promise<number> {
  return show(await readString(text));
}

export async function putchar(code: number): Promise<number> {
  await show(String.fromCharCode(code & 255));
  return code & 255;
}

export { putchar as fputc, putchar as putc };

export async function fwrite(data: number, bytes: number, count: number): Promise<number> {
  await show(await readBytes(data, bytes * count));
  return count;
}

export async function perror(prefix: number): Promise<void> {
  const text = textOfError(await ownErrno());
  const start = prefix === 0 ? '' : await readString(prefix);
  await show(start ? `${start}: ${text}\n` : `${text}\n`);
}

/** Nothing is buffered. */
export function fflush(): number {
  return 0;
}

export { fflush as setbuf, fflush as setlinebuf, fflush as setvbuf };

export function getchar(): number {
  caveat('The program reads its input, which was empty.');
  return EOF;
}

export { getchar as fgetc, getchar as getc, getchar as scanf, getchar as __isoc99_scanf };
