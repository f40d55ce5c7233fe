/** What the library's functions share. C code cannot call these. */
import { loadPlain, storePlain } from './support/memory.js';
import { ownAddress } from './support/locals.js';
import { narrow, type Integer } from './support/numbers.js';
import { program } from './support/registry.js';

/** As in `errno.h`, and on Linux. */
export const ERRORS = { EPERM: 1, EAGAIN: 11, ENOMEM: 12, EBUSY: 16, EINVAL: 22, ETIMEDOUT: 110 };

/** Returns -1, as a function that sets `errno` does. */
export async function failWith(error: number): Promise<number> {
  const { errnoOffset } = program();
  if (errnoOffset !== undefined) await storePlain(ownAddress(errnoOffset), 4, error);
  return -1;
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
    const code = (await loadPlain(address + text.length, 1, address)) as number;
    if (code === 0) break;
    text += String.fromCharCode(code);
  }
  return text;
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
