/** A file as a descriptor. filed keeps the offset, so those who inherit one share that too. */
import { inLibrary } from '../critical.js';
import { orUndo, SystemError } from '../errors.js';
import { askFiled, fetchFromFiled, sendToFiled } from '../files/client.js';
import { resolve } from '../files/paths.js';
import { APPEND, CREATE, EXCLUSIVE, SEEK_ORIGINS } from '../files/protocol.js';
import { TRUNCATE, WINDOW_BYTES } from '../files/protocol.js';
import { READ, WRITE, type Kind } from './kinds.js';
import { install, lowestFree, objectAt } from './table.js';

type OpenMode = 'r' | 'r+' | 'w' | 'w+' | 'wx' | 'a' | 'a+';

export const FILES: Kind = {
  async read({ name }, maxBytes) {
    const wanted = Math.min(maxBytes, WINDOW_BYTES);
    return (await fetchFromFiled('read', 'read', new Uint8Array(0), name, wanted))[0];
  },

  async write({ name }, bytes) {
    for (let done = 0; done < bytes.length; done += WINDOW_BYTES) {
      await sendToFiled('write', 'write', bytes.slice(done, done + WINDOW_BYTES), name);
    }
  },

  watch: async () => ({ ready: true, terms: [] }),

  async countHolder({ name }, change) {
    await askFiled(change === 1 ? 'hold' : 'release', 'a file', name);
  },

  async leave() {},
};

function flagsOf(how: string): number {
  if (!/^([rwa]\+?|wx)$/.test(how)) throw new SystemError('invalid', `open as '${how}'`);
  const flags = { r: READ, w: WRITE | CREATE | TRUNCATE, a: WRITE | CREATE | APPEND }[how[0]]!;
  return flags | (how[1] === '+' ? READ | WRITE : how[1] === 'x' ? EXCLUSIVE : 0);
}

/** `how` is as for C's `fopen`. A file that this makes gets the permissions `mode`. */
export function open(path: string, how: OpenMode = 'r', mode = 0o644): Promise<number> {
  return inLibrary(async () => {
    const flags = flagsOf(how);
    if (/\/\.?$/.test(path)) throw new SystemError('is-directory', path);
    const fd = await lowestFree(); // First, so that an open that must fail empties no file.
    const [name] = await sendToFiled('open', path, await resolve(path), flags, mode);
    const object = { kind: FILES, name, access: flags & (READ | WRITE) };
    return orUndo(
      () => install(object, fd),
      () => askFiled('release', path, name),
    );
  });
}

/** Returns the new offset. Writing beyond the end leaves a hole, which reads as zeros. */
export async function seek(
  fd: number,
  distance: number,
  from: (typeof SEEK_ORIGINS)[number] = 'start',
): Promise<number> {
  const { kind, name } = await objectAt(fd);
  if (kind !== FILES || (distance | 0) !== distance) throw new SystemError('invalid', 'seek');
  return (await askFiled('seek', 'seek', name, distance >>> 0, SEEK_ORIGINS.indexOf(from)))[0];
}
