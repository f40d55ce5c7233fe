import { closeSync, fstatSync, openSync, readSync, constants } from 'node:fs';
import { isUtf8 } from 'node:buffer';
import { InputError, messageOf } from './errors.js';

/** Reads a file that a user wrote, however their editor saved it, with `\n` for every line end. */
export function readTextFile(path: string, maxBytes: number): string {
  const text = decode(readBytes(path, maxBytes), path);
  if (text.includes('\0')) throw new InputError('this is a binary file, not text', { file: path });
  return text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
}

export function readBytes(file: string, maxBytes: number): Buffer {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a pipe that nobody writes to would hang.
    descriptor = openSync(file, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) throw new InputError('this is a folder; name a file', { file });
    if (!stats.isFile()) throw new InputError('this is not a regular file', { file });
    if (stats.size > maxBytes) {
      const problem = `the file is too large: ${stats.size} bytes, and the limit is ${maxBytes}`;
      throw new InputError(problem, { file });
    }
    const bytes = Buffer.alloc(stats.size);
    return bytes.subarray(0, readSync(descriptor, bytes));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(explain(error), { file });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function explain(error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') return 'no such file';
  if (code === 'EISDIR') return 'this is a folder; name a file';
  if (code === 'EACCES' || code === 'EPERM') return 'no permission to read this file';
  return `cannot read this file: ${messageOf(error)}`;
}

function decode(bytes: Buffer, file: string): string {
  const wide = utf16Encoding(bytes);
  if (wide) {
    try {
      return new TextDecoder(wide, { fatal: true }).decode(bytes);
    } catch {
      throw new InputError('this is a binary file, or damaged UTF-16; save it as UTF-8', { file });
    }
  }
  if (bytes.includes(0) || isUtf8(bytes)) return bytes.toString('utf8');
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const line = 1 + lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1')));
  throw new InputError('this line is not valid UTF-8; save the file as UTF-8', { file, line });
}

/** Without a byte-order mark, UTF-16 shows by the zero byte in each ASCII character. */
function utf16Encoding(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const zeros = [0, 0];
  for (let at = bytes.indexOf(0); at >= 0; at = bytes.indexOf(0, at + 1)) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) < bytes.length / 16) return undefined;
  if (odd > 4 * even) return 'utf-16le';
  return even > 4 * odd ? 'utf-16be' : undefined;
}
