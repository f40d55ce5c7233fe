/** UTF-8, since guest code has no `TextEncoder`. */
import { SystemError } from './errors.js';

/** One character for each byte. */
export function binaryOf(bytes: ArrayLike<number>): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}

export function bytesOfBinary(binary: string): Uint8Array {
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function encodeText(text: string): Uint8Array {
  const escaped = encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\ufffd'));
  return bytesOfBinary(escaped.replace(/%(..)/g, (_, hex) => binaryOf([parseInt(hex, 16)])));
}

/** Whatever is not UTF-8 becomes U+FFFD. */
export function decodeText(bytes: ArrayLike<number>): string {
  const sequences =
    /[\xc0-\xdf][\x80-\xbf]?|[\xe0-\xef][\x80-\xbf]{0,2}|[\x80-\xff][\x80-\xbf]{0,3}/g;
  return binaryOf(bytes).replace(sequences, (sequence) => {
    try {
      return decodeURIComponent(sequence.replace(/./g, (c) => `%${c.charCodeAt(0).toString(16)}`));
    } catch {
      return '\ufffd';
    }
  });
}

/** How many bytes at the end are only the start of a character. */
export function unfinishedBytes(bytes: Uint8Array): number {
  const start = /([\xc0-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf7][\x80-\xbf]{0,2})$/;
  return start.exec(binaryOf(bytes.slice(-3)))?.[0].length ?? 0;
}

/** Refuses what would silently become other bytes, or none. */
export function bytesOf(data: ArrayLike<number> | string): Uint8Array {
  if (typeof data === 'string') return encodeText(data);
  if (data instanceof Uint8Array) return data;
  if (data?.length === undefined) {
    throw new SystemError('invalid', 'data is text or a list of bytes');
  }
  const bytes = Uint8Array.from(data);
  const wrong = bytes.findIndex((byte, index) => byte !== data[index]);
  if (wrong < 0) return bytes;
  throw new SystemError('invalid', `a byte is from 0 to 255, not ${data[wrong]}`);
}
