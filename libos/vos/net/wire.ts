/** Big-endian fields, addresses, and the Internet checksum (RFC 1071). */
import { SystemError } from '../errors.js';

/** `size` is at most 6, so that a number holds it. */
export function field(bytes: Uint8Array, offset: number, size: number): number {
  let value = 0;
  for (let index = 0; index < size; index++) value = value * 256 + bytes[offset + index];
  return value;
}

function bigEndian(size: number, value: number): number[] {
  return Array.from({ length: size }, (_, at) => Math.floor(value / 256 ** (size - 1 - at)) % 256);
}

export const be16 = (value: number): number[] => bigEndian(2, value);
export const be32 = (value: number): number[] => bigEndian(4, value);
export const be48 = (value: number): number[] => bigEndian(6, value);

/** Lays out a header's fields, and what follows them. */
export function pack(...parts: ArrayLike<number>[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return bytes;
}

/** It is 0 for bytes that hold their own checksum. `sum` stands for a pseudo-header. */
export function checksum(bytes: Uint8Array, sum = 0): number {
  for (let at = 0; at < bytes.length; at += 2) sum += (bytes[at] << 8) + (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return 0xffff - sum;
}

/** Fills in the checksum at `offset`. `zero` is how to write one that comes out as 0. */
export function sealed(bytes: Uint8Array, offset: number, sum = 0, zero = 0): Uint8Array {
  bytes.set(be16(checksum(bytes, sum) || zero), offset);
  return bytes;
}

export function parseAddress(text: string): number {
  const parts = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/.exec(text)?.slice(1).map(Number);
  if (parts?.every((part) => part < 256)) return field(Uint8Array.from(parts), 0, 4);
  throw new SystemError('invalid', `"${text}" is not an address such as 192.0.2.1`);
}

export function formatAddress(ip: number): string {
  return be32(ip).join('.');
}
