/** Only numbers cross a system call, so bytes go through a buffer in the calling thread's memory. */
import { readBytes, writeBytes, type Located } from '../../guest/index.js';
import { DESCRIPTOR_BITS, FILE_MODES, type FileMode } from '../../kernel/synthesis/abi.js';
import { call } from './call.js';

/** Such as a variable of `array(u8, 128)`. No two threads may use one at once. */
export interface Buffer extends Located {
  readonly length: number;
}

const LAST_LATIN_1 = 0xff;

function unpack(descriptors: number, index: number): number {
  return (descriptors >> (index * DESCRIPTOR_BITS)) % 2 ** DESCRIPTOR_BITS;
}

export async function openPipe(): Promise<{ readEnd: number; writeEnd: number }> {
  const opened = await call('openPipe');
  return { readEnd: unpack(opened, 0), writeEnd: unpack(opened, 1) };
}

/** What is written to `keyboard` is typed, and reading `window` gives what it shows. */
export async function openTerminal(): Promise<{ tty: number; keyboard: number; window: number }> {
  const opened = await call('openTerminal');
  return { tty: unpack(opened, 0), keyboard: unpack(opened, 1), window: unpack(opened, 2) };
}

export async function openFile(name: string, mode: FileMode, buffer: Buffer): Promise<number> {
  await stage(name, buffer);
  return call('openFile', buffer.address, name.length, FILE_MODES.indexOf(mode));
}

/** A file that is open or mapped lives on, without a name. */
export async function remove(name: string, buffer: Buffer): Promise<void> {
  await stage(name, buffer);
  await call('remove', buffer.address, name.length);
}

export async function close(...descriptors: number[]): Promise<void> {
  for (const descriptor of descriptors) await call('close', descriptor);
}

/** Waits for at least one byte, and returns how many it read: 0 at the end. */
export function read(descriptor: number, { address, length }: Buffer): Promise<number> {
  return call('read', descriptor, address, length);
}

/** Writes all of the buffer. */
export async function write(descriptor: number, { address, length }: Buffer): Promise<void> {
  for (let done = 0; done < length;) {
    done += await call('write', descriptor, address + done, length - done);
  }
}

/** Returns the file's size. */
export function seek(descriptor: number, offset: number): Promise<number> {
  return call('seek', descriptor, offset);
}

/** Text is one byte a character. */
export async function readText(descriptor: number, buffer: Buffer): Promise<string> {
  return String.fromCharCode(...(await readBytes(buffer.address, await read(descriptor, buffer))));
}

export async function writeText(descriptor: number, text: string, buffer: Buffer): Promise<void> {
  for (let done = 0; done < text.length; done += buffer.length) {
    const piece = text.slice(done, done + buffer.length);
    await stage(piece, buffer);
    await write(descriptor, { address: buffer.address, length: piece.length });
  }
}

async function stage(text: string, { address, length }: Buffer): Promise<void> {
  if (text.length > length) throw new RangeError(`"${text}" does not fit ${length} bytes`);
  const bytes = Array.from(text, (character) => character.charCodeAt(0));
  if (bytes.some((byte) => byte > LAST_LATIN_1)) throw new RangeError(`"${text}" is not Latin-1`);
  await writeBytes(address, bytes);
}
