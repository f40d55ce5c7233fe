/** `string.h`. Every access is a plain one, so these race as the program's own would. */
import { readString } from './common.js';
import { copyMemory, fillMemory, loadPlain } from './support/memory.js';

export async function memmove(to: number, from: number, length: number): Promise<number> {
  await copyMemory(to, from, length);
  return to;
}

export { memmove as memcpy, memcmp as bcmp };

export async function memset(address: number, byte: number, length: number): Promise<number> {
  await fillMemory(address, byte, length);
  return address;
}

export async function memcmp(one: number, other: number, length: number): Promise<number> {
  for (let index = 0; index < length; index++) {
    const a = (await loadPlain(one + index, 1, one)) as number;
    const b = (await loadPlain(other + index, 1, other)) as number;
    if (a !== b) return a - b;
  }
  return 0;
}

export async function strlen(text: number): Promise<number> {
  return (await readString(text)).length;
}
