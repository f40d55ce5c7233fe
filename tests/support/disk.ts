/** Reads VOS's file system as docs/kernels/files.md describes it, with none of the file server's code. */
import { expect } from 'vitest';

export const BLOCK = 1024;

/** `disk` has no image's header. It checks the bitmap against the files, and returns them by path. */
export function checkDisk(original) {
  const disk = Buffer.from(original);
  const block = (number) => disk.subarray(number * BLOCK, (number + 1) * BLOCK);
  const wordsIn = (bytes) => [...new Uint32Array(Uint8Array.from(bytes).buffer)];
  const [logged, ...homes] = wordsIn(block(1));
  for (let index = 0; index < logged; index++) block(2 + index).copy(block(homes[index]));

  const blocks = disk.length / BLOCK;
  const bitmapStart = 50 + Math.ceil(blocks / 128);
  const dataStart = bitmapStart + Math.ceil(blocks / 8192);
  const used = [];
  function contentsOf(pointer, depth, bytes) {
    if (pointer === 0) return Buffer.alloc(Math.max(0, Math.min(bytes, BLOCK * 256 ** depth)));
    used.push(pointer);
    if (depth === 0) return block(pointer);
    const span = BLOCK * 256 ** (depth - 1);
    const below = wordsIn(block(pointer));
    return Buffer.concat(below.map((each, at) => contentsOf(each, depth - 1, bytes - at * span)));
  }

  const inodes = new Map();
  for (let number = 1; number < (bitmapStart - 50) * 16; number++) {
    const [kindAndMode, , named, size, ...pointers] = wordsIn(
      disk.subarray(50 * BLOCK + number * 64).subarray(0, 64),
    );
    const kind = kindAndMode & 0xffff;
    if (kind === 0) continue;
    const parts = pointers.map((pointer, at) => contentsOf(pointer, Math.max(0, at - 9), size));
    inodes.set(number, { kind, named, bytes: Buffer.concat(parts).subarray(0, size) });
  }
  const bitmap = disk.subarray(bitmapStart * BLOCK);
  const data = Array.from({ length: blocks - dataStart }, (_, bit) => bit);
  const marked = data.filter((bit) => (bitmap[bit >> 3] >> (bit % 8)) & 1);
  expect(used.map((number) => number - dataStart).sort((a, b) => a - b)).toEqual(marked);

  const files = {};
  function walk(number, path) {
    const { kind, bytes } = inodes.get(number);
    inodes.delete(number);
    if (kind === 1) return void (files[path] = bytes.toString());
    for (let at = 0; at < bytes.length; at += 64) {
      const name = bytes.toString('utf8', at + 4, at + 4 + bytes.readUInt16LE(at + 2));
      if (bytes.readUInt16LE(at)) walk(bytes.readUInt16LE(at), `${path}/${name}`);
    }
  }
  if (inodes.size > 0) walk(1, '');
  expect([...inodes.values()].filter(({ named }) => named)).toEqual([]);
  return { files, logged, nameless: inodes.size };
}

/** An image file's bytes. */
export function imageOf(disk, version = 1) {
  const header = Buffer.alloc(BLOCK);
  header.write('smplab disk\r\n\x1a\n');
  [version, BLOCK, disk.length / BLOCK].forEach((word, at) =>
    header.writeUInt32LE(word, 16 + 4 * at),
  );
  return Buffer.concat([header, disk]);
}
