/** What the library's functions share. C code cannot call these. */
import { loadPlain, readMemory, storePlain, within, writeMemory } from './support/memory.js';
import { narrow, type Integer } from './support/numbers.js';
import { program } from './support/registry.js';

/** A `size_t` whose top bits are set arrives as a negative number, or as a `bigint`. */
export function sizeFrom(size: Integer): number {
  return typeof size === 'bigint' || size < 0 ? Infinity : size;
}

export function signedLong(value: Integer): number {
  return program().pointerBytes === 4 ? Number(value) | 0 : Number(value);
}

/** It may not leave the variable that `start` lies in. */
export function loadByte(start: number, index: number): Promise<number> {
  return loadPlain(start + index, 1, start) as Promise<number>;
}

export function loadInt(address: number): Promise<number> {
  return loadPlain(address, 4) as Promise<number>;
}

export function storeInt(address: number, value: number): Promise<void> {
  return storePlain(address, 4, value);
}

export async function loadLong(address: number): Promise<number> {
  return signedLong(await loadPointer(address));
}

export async function loadPointer(address: number): Promise<Integer> {
  return narrow(await loadPlain(address, program().pointerBytes));
}

export function storePointer(address: number, value: Integer): Promise<void> {
  return storePlain(address, program().pointerBytes, value);
}

/** Each character stands for one byte. It ends before the first zero, or after `most`. */
export async function readString(address: number, most = Infinity): Promise<string> {
  const constant = program().constants.get(address);
  if (constant) {
    const end = constant.includes(0) ? constant.indexOf(0) : constant.length;
    return Array.from(constant.slice(0, Math.min(end, most)), (code) =>
      String.fromCharCode(code),
    ).join('');
  }
  let text = '';
  while (text.length < most) {
    const code = await loadByte(address, text.length);
    if (code === 0) break;
    text += String.fromCharCode(code);
  }
  return text;
}

export async function readBytes(address: number, length: number): Promise<string> {
  const codes = await readMemory(address, length);
  return Array.from(codes, (code) => String.fromCharCode(code)).join('');
}

/** Adds the zero. It may not leave the variable that `start` lies in. */
export function writeString(address: number, text: string, start = address): Promise<void> {
  return writeMemory(address, bytesOfString(`${text}\0`), within(start));
}

export function bytesOfString(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** The text that the bytes mean in UTF-8. If they are not valid, each stays a character. */
export function decoded(text: string): string {
  const escape = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  try {
    return decodeURIComponent([...text].map(escape).join(''));
  } catch {
    return text;
  }
}
