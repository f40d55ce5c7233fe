/** `string.h` and `strings.h`. Every access is a plain one, so these race as the program's own would. */
import { word } from '../guest/index.js';
import { bytesOfString, loadByte, loadInt, loadPointer, readString, sizeFrom } from './common.js';
import { storeInt, storePointer, writeString } from './common.js';
import { malloc } from './stdlib.js';
import { copyMemory, fillMemory, storePlain, writeMemory } from './support/memory.js';
import { trailingZeros, type Integer } from './support/numbers.js';
import { program } from './support/registry.js';
import { lowerCase, offsetOfError } from './support/tables.js';

/** All threads share it, as they do in any C library. */
const nextToken = word('[threads].strtok');

export async function memmove(to: number, from: number, length: number): Promise<number> {
  await copyMemory(to, from, length);
  return to;
}

export { memmove as memcpy, memcmp as bcmp, strcmp as strcoll };

export async function memset(address: number, byte: number, length: number): Promise<number> {
  await fillMemory(address, byte, length);
  return address;
}

export async function bzero(address: number, length: number): Promise<void> {
  await fillMemory(address, 0, length);
}

export async function bcopy(from: number, to: number, length: number): Promise<void> {
  await copyMemory(to, from, length);
}

/** It reads no further than the first difference. */
async function compare(
  one: number,
  other: number,
  most: Integer,
  manner: 'bytes' | 'text' | 'any case',
): Promise<number> {
  for (let index = 0; index < sizeFrom(most); index++) {
    const codes = [await loadByte(one, index), await loadByte(other, index)];
    const [a, b] = manner === 'any case' ? codes.map(lowerCase) : codes;
    if (a !== b || (a === 0 && manner !== 'bytes')) return a - b;
  }
  return 0;
}

export function memcmp(one: number, other: number, length: number): Promise<number> {
  return compare(one, other, length, 'bytes');
}

export function strncmp(one: number, other: number, most: Integer): Promise<number> {
  return compare(one, other, most, 'text');
}

export function strcmp(one: number, other: number): Promise<number> {
  return compare(one, other, Infinity, 'text');
}

export function strncasecmp(one: number, other: number, most: Integer): Promise<number> {
  return compare(one, other, most, 'any case');
}

export function strcasecmp(one: number, other: number): Promise<number> {
  return compare(one, other, Infinity, 'any case');
}

export async function memchr(start: number, byte: number, length: number): Promise<number> {
  for (let index = 0; index < length; index++)
    if ((await loadByte(start, index)) === (byte & 255)) return start + index;
  return 0;
}

export async function strnlen(text: number, most: Integer): Promise<number> {
  return (await readString(text, sizeFrom(most))).length;
}

export function strlen(text: number): Promise<number> {
  return strnlen(text, Infinity);
}

/** Returns where the copy ends. */
export async function stpcpy(to: number, from: number): Promise<number> {
  const text = await readString(from);
  await writeString(to, text);
  return to + text.length;
}

export async function strcpy(to: number, from: number): Promise<number> {
  await stpcpy(to, from);
  return to;
}

export async function strncpy(to: number, from: number, length: number): Promise<number> {
  await writeMemory(to, bytesOfString((await readString(from, length)).padEnd(length, '\0')));
  return to;
}

export async function strncat(to: number, from: number, most: Integer): Promise<number> {
  const end = to + (await strlen(to));
  await writeString(end, await readString(from, sizeFrom(most)), to);
  return to;
}

export function strcat(to: number, from: number): Promise<number> {
  return strncat(to, from, Infinity);
}

export async function strndup(from: number, most: Integer): Promise<number> {
  const text = await readString(from, sizeFrom(most));
  const copy = await malloc(text.length + 1);
  await writeString(copy, text);
  return copy;
}

export function strdup(from: number): Promise<number> {
  return strndup(from, Infinity);
}

function found(text: number, index: number): number {
  return index < 0 ? 0 : text + index;
}

export async function strchr(text: number, code: number): Promise<number> {
  return found(text, `${await readString(text)}\0`.indexOf(String.fromCharCode(code & 255)));
}

export async function strrchr(text: number, code: number): Promise<number> {
  return found(text, `${await readString(text)}\0`.lastIndexOf(String.fromCharCode(code & 255)));
}

export async function strstr(text: number, wanted: number): Promise<number> {
  return found(text, (await readString(text)).indexOf(await readString(wanted)));
}

/** How many characters at the start of the text are in the set, or else are not. */
async function span(text: number, set: number, areIn: boolean): Promise<number> {
  const members = await readString(set);
  for (let count = 0; ; count++) {
    const code = await loadByte(text, count);
    if (code === 0 || members.includes(String.fromCharCode(code)) !== areIn) return count;
  }
}

export function strspn(text: number, set: number): Promise<number> {
  return span(text, set, true);
}

export function strcspn(text: number, set: number): Promise<number> {
  return span(text, set, false);
}

export async function strpbrk(text: number, set: number): Promise<number> {
  const count = await strcspn(text, set);
  return (await loadByte(text, count)) === 0 ? 0 : text + count;
}

/** Ends the first token with a zero. `token` is 0 if there is none. */
async function cutToken(text: number, gaps: number): Promise<{ token: number; rest: number }> {
  const token = text + (await strspn(text, gaps));
  const end = token + (await strcspn(token, gaps));
  if (end === token) return { token: 0, rest: end };
  if ((await loadByte(end, 0)) === 0) return { token, rest: end };
  await storePlain(end, 1, 0);
  return { token, rest: end + 1 };
}

export async function strtok_r(text: number, gaps: number, saved: number): Promise<number> {
  const { token, rest } = await cutToken(text || Number(await loadPointer(saved)), gaps);
  await storePointer(saved, rest);
  return token;
}

export async function strtok(text: number, gaps: number): Promise<number> {
  const { token, rest } = await cutToken(text || (await loadInt(nextToken.address)), gaps);
  await storeInt(nextToken.address, rest);
  return token;
}

export function strerror(error: number): number {
  return program().tables.get('strerror')! + offsetOfError(error);
}

export function ffs(value: Integer): bigint {
  return value ? trailingZeros(64, BigInt.asUintN(64, BigInt(value))) + 1n : 0n;
}

export { ffs as ffsl, ffs as ffsll };
