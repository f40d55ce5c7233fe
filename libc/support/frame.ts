/** The structs and arrays that live in a frame. Each element is a byte, or else `UNSET`. */
import { failMemory, noteUnset } from './faults.js';
import { numberIn, type Integer } from './numbers.js';

/** Cut down to a byte, it is 0. */
const UNSET = 0x100;

export function unsetBytes(length: number): Uint16Array {
  return new Uint16Array(length).fill(UNSET);
}

export function partOf(
  variable: Uint16Array,
  offset: number,
  bytes: number,
  name: string,
): Uint16Array {
  if (offset + bytes <= variable.length) return variable.subarray(offset, offset + bytes);
  const part = `${bytes === 1 ? 'the byte' : `${bytes} bytes`} at offset ${offset | 0}`;
  return failMemory(`out of bounds: a use of ${part} of ${name}, which has ${variable.length}`);
}

/** With a `name`, it should have been set. One that is partly set may be a struct and its padding. */
export function numberInFrame(part: Uint16Array, name?: string): Integer {
  if (name !== undefined && part.every((byte) => byte === UNSET)) noteUnset(name);
  return numberIn(new Uint8Array(part));
}
