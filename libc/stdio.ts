/** `stdio.h`. Every stream is the console, and printing orders nothing between threads. */
import { writeConsole } from '../guest/index.js';
import { bytesOfString, decoded, readString } from './common.js';
import { format } from './format.js';
import { readMemory, writeMemory } from './support/memory.js';
import type { Integer } from './support/numbers.js';

function formatted(pattern: number, args: readonly Integer[]): Promise<string> {
  const rest = [...args];
  return format(pattern, () => {
    if (rest.length === 0)
      throw new Error('the format has more conversions than there are arguments');
    return rest.shift()!;
  });
}

async function write(text: string): Promise<number> {
  await writeConsole(decoded(text));
  return text.length;
}

export async function printf(pattern: number, ...args: Integer[]): Promise<number> {
  return write(await formatted(pattern, args));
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
  const text = await formatted(pattern, args);
  if (room > 0) await writeMemory(buffer, bytesOfString(`${text.slice(0, room - 1)}\0`));
  return text.length;
}

export function sprintf(buffer: number, pattern: number, ...args: Integer[]): Promise<number> {
  return snprintf(buffer, Infinity, pattern, ...args);
}

export async function puts(text: number): Promise<number> {
  return write(`${await readString(text)}\n`);
}

export async function fputs(text: number): Promise<number> {
  return write(await readString(text));
}

export async function putchar(code: number): Promise<number> {
  await write(String.fromCharCode(code & 255));
  return code & 255;
}

export { putchar as fputc, putchar as putc };

export async function fwrite(data: number, bytes: number, count: number): Promise<number> {
  const codes = await readMemory(data, bytes * count);
  await write(Array.from(codes, (code) => String.fromCharCode(code)).join(''));
  return count;
}

export function fflush(): number {
  return 0;
}
