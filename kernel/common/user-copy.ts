/**
 * Bytes to and from user memory, with exactly the user's own rights. The caller keeps the mappings
 * from changing meanwhile.
 */
import { readBytes, writeBytes } from '../../guest/index.js';
import { leftInPage, type Access, type PageDirectory } from './page-directory.js';

/** A run of the user's bytes that lies within one page. */
interface Piece {
  readonly physical: number;
  readonly offset: number;
  readonly length: number;
}

async function piecesOf(
  directory: PageDirectory,
  virtual: number,
  length: number,
  access: Access,
): Promise<Piece[] | undefined> {
  const pieces: Piece[] = [];
  for (let offset = 0; offset < length; offset += pieces[pieces.length - 1].length) {
    const physical = await directory.translate(virtual + offset, access);
    if (physical === undefined) return undefined;
    pieces.push({ physical, offset, length: Math.min(leftInPage(physical), length - offset) });
  }
  return pieces;
}

/** Returns nothing if the user could not read all of it. */
export async function copyIn(
  directory: PageDirectory,
  virtual: number,
  length: number,
): Promise<Uint8Array | undefined> {
  const pieces = await piecesOf(directory, virtual, length, 'read');
  if (!pieces) return undefined;
  const bytes = new Uint8Array(length);
  for (const piece of pieces) {
    bytes.set(await readBytes(piece.physical, piece.length), piece.offset);
  }
  return bytes;
}

/** Writes all of `bytes`, or none if the user could not, and returns whether it did. */
export async function copyOut(
  directory: PageDirectory,
  virtual: number,
  bytes: Uint8Array,
): Promise<boolean> {
  const pieces = await piecesOf(directory, virtual, bytes.length, 'write');
  if (!pieces) return false;
  for (const { physical, offset, length } of pieces) {
    await writeBytes(physical, bytes.slice(offset, offset + length));
  }
  return true;
}
