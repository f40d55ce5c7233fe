/** Block operations. They are loops of loads and stores, so they can tear, fault and be preempted. */
import { WORD_BYTES } from '../machine/architecture.js';
import { machine } from './machine.js';

function wholeWordAt(address: number, bytesLeft: number): boolean {
  return address % WORD_BYTES === 0 && bytesLeft >= WORD_BYTES;
}

/** Memory is little-endian. */
export async function readBytes(address: number, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length;) {
    if (wholeWordAt(address + done, length - done)) {
      const value = await machine.load(address + done);
      for (let shift = 0; shift < 32; shift += 8) bytes[done++] = value >>> shift;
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
      let value = 0;
      for (let byte = 0; byte < WORD_BYTES; byte++)
        value |= (bytes[done + byte] & 255) << (8 * byte);
      await machine.store(address + done, value);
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
