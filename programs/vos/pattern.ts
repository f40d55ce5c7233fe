/** A stream of bytes that any part of can be checked, and in which a misplaced piece shows. */
export function patternFrom(position: number, length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, at) => Math.imul(position + at, 0x9e37_79b1) >>> 24);
}
