/** A disk image: one block of header, and then the disk's blocks. docs/kernels/files.md has the format. */
import { once } from 'node:events';
import { closeSync, constants, fdatasyncSync, fstatSync, ftruncateSync } from 'node:fs';
import { openSync, readSync, writeSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { BLOCK_BYTES } from '../../../machine/architecture.js';
import type { DiskRequest } from '../../../machine/devices.js';
import { InputError, messageOf } from '../../../base/errors.js';
import { host } from '../../../base/host.js';
import { DISK_BLOCKS } from '../../../machine/limits.js';
import type { Backend, BackendPorts } from './backend.js';

const MAGIC = Buffer.from('smplab disk\r\n\x1a\n\0');
const VERSION = 1;
const HEADER = { version: 16, blockBytes: 20, blocks: 24 };

function positionOf(block: number): number {
  return (1 + block) * BLOCK_BYTES;
}

function refuse(file: string, problem: string): never {
  throw new InputError(`${problem}. It has not been changed.`, { file });
}

/** Undefined for an empty file, which holds nothing to lose. */
function blocksIn(descriptor: number, file: string): number | undefined {
  const stats = fstatSync(descriptor);
  if (!stats.isFile()) refuse(file, 'a disk image must be a regular file, and this is not');
  if (stats.size === 0) return undefined;
  const header = Buffer.alloc(BLOCK_BYTES);
  readSync(descriptor, header, 0, BLOCK_BYTES, 0);
  if (!header.subarray(0, MAGIC.length).equals(MAGIC)) {
    refuse(file, 'this is not a disk image of smplab; name a new file to have one made');
  }
  const version = header.readUInt32LE(HEADER.version);
  if (version > VERSION) {
    refuse(file, `this disk image has version ${version}, and this smplab reads ${VERSION}`);
  }
  const blocks = header.readUInt32LE(HEADER.blocks);
  const isSound = version === VERSION && header.readUInt32LE(HEADER.blockBytes) === BLOCK_BYTES;
  if (!isSound || blocks < DISK_BLOCKS.least || blocks > DISK_BLOCKS.most) {
    refuse(file, "this disk image's header is damaged");
  }
  if (stats.size !== positionOf(blocks)) {
    refuse(file, `this disk image should have ${positionOf(blocks)} bytes, and has ${stats.size}`);
  }
  return blocks;
}

function explain(error: unknown, file: string): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`the disk image cannot be opened (${messageOf(error)}).`, { file });
}

/** How many blocks an image has, unless it is yet to be made. It throws for any other file. */
export function blocksOfImage(file: string): number | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
    return blocksIn(descriptor, file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw explain(error, file);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function create(descriptor: number, blocks: number): void {
  const header = Buffer.alloc(BLOCK_BYTES);
  MAGIC.copy(header);
  header.writeUInt32LE(VERSION, HEADER.version);
  header.writeUInt32LE(BLOCK_BYTES, HEADER.blockBytes);
  header.writeUInt32LE(blocks, HEADER.blocks);
  try {
    ftruncateSync(descriptor, positionOf(blocks));
    writeSync(descriptor, header, 0, BLOCK_BYTES, 0);
  } catch (error) {
    // Left half made, it would be refused from now on as a file of another kind.
    ftruncateSync(descriptor, 0);
    throw error;
  }
}

/** Keeps other runs off the image, on the systems that can. */
async function reserve(descriptor: number, file: string): Promise<Server | undefined> {
  const { dev, ino } = fstatSync(descriptor, { bigint: true });
  const address = host.exclusiveAddress(`smplab-disk-${dev}-${ino}`);
  if (address === undefined) return undefined;
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    refuse(file, 'another run is using this disk image');
  }
  return server;
}

/** Returns a block that was read, unless it is all zeros. */
function carryOut(descriptor: number, request: DiskRequest): string | undefined {
  if (request.kind === 'disk-flush') return void fdatasyncSync(descriptor);
  const isWrite = request.kind === 'disk-write';
  const bytes = isWrite ? request.bytes : new Uint8Array(BLOCK_BYTES);
  const moved = isWrite
    ? writeSync(descriptor, bytes, 0, BLOCK_BYTES, positionOf(request.block))
    : readSync(descriptor, bytes, 0, BLOCK_BYTES, positionOf(request.block));
  if (moved < BLOCK_BYTES) throw new Error('only part of a block was moved');
  return !isWrite && bytes.some(Boolean) ? Buffer.from(bytes).toString('base64') : undefined;
}

export async function openImage(
  file: string,
  blocks: number,
  ports: BackendPorts,
): Promise<Backend> {
  let descriptor: number | undefined;
  let reservation: Server | undefined;
  const close = (): void => {
    reservation?.close();
    if (descriptor !== undefined) closeSync(descriptor);
  };
  try {
    descriptor = openSync(file, constants.O_RDWR | constants.O_CREAT);
    reservation = await reserve(descriptor, file);
    const found = blocksIn(descriptor, file);
    if (found === undefined) create(descriptor, blocks);
    else if (found !== blocks) refuse(file, 'this disk image was replaced as the run began');
  } catch (error) {
    close();
    throw explain(error, file);
  }
  return {
    listens: false,
    take(output) {
      if (!output.kind.startsWith('disk-')) return;
      try {
        ports.give({ kind: 'disk', base64: carryOut(descriptor, output as DiskRequest) });
      } catch {
        ports.give({ kind: 'disk', failed: true });
      }
    },
    close,
  };
}
