/** Block operations. They are loops of loads and stores, so they can tear, fault and be preempted. */
import { WORD_BYTES } from '../machine/architecture.js';
import { machine } from './machine.js';

function wholeWordAt(address: number, bytesLeft: number): boolean {
  return address % WORD_BYTES === 0 && bytesLeft >= WORD_BYTES;
}

// Memory is little-endian. A loop over the four bytes would cost four instructions.
function wordIn(bytes: ArrayLike<number>, at: number): number {
  return halfIn(bytes, at) | (halfIn(bytes, at + 2) << 16);
}

function halfIn(bytes: ArrayLike<number>, at: number): number {
  return (bytes[at] & 255) | ((bytes[at + 1] & 255) << 8);
}

function putWord(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >>> 8;
  bytes[at + 2] = value >>> 16;
  bytes[at + 3] = value >>> 24;
}

export async function readBytes(address: number, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length;) {
    if (wholeWordAt(address + done, length - done)) {
      const value = await machine.load(address + done);
      putWord(bytes, done, value);
      done += WORD_BYTES;
    } else {
      bytes[done] = await machine.loadPart(address + done, 1);
      done++;
    }
  }
  return bytes;
}

export async function writeBytes(address: number, bytes: ArrayLike<number>): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    if (wholeWordAt(address + done, bytes.length - done)) {
      await machine.store(address + done, wordIn(bytes, done));
      done += WORD_BYTES;
    } else {
      await machine.storePart(address + done, bytes[done], 1);
      done++;
    }
  }
}

/** The two blocks may overlap. */
export async function copyBytes(to: number, from: number, length: number): Promise<void> {
  await writeBytes(to, await readBytes(from, length));
}

export function fillBytes(address: number, value: number, length: number): Promise<void> {
  return writeBytes(address, new Uint8Array(length).fill(value));
}
