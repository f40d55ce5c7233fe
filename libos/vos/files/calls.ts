/** The calls that take a path. */
import { open } from '../descriptors/files.js';
import { close, read, write } from '../descriptors/table.js';
import { SystemError } from '../errors.js';
import { decodeText } from '../text.js';
import { askFiled, fetchFromFiled, sendToFiled } from './client.js';
import { resolve, setWorkingDirectory } from './paths.js';
import { FILE_KINDS, MAY_SEARCH, WINDOW_BYTES, type FileRequest } from './protocol.js';

export interface FileInfo {
  readonly kind: 'file' | 'directory';
  /** Read, write and search, for its user, its group and the rest: as in `0o644`. */
  readonly mode: number;
  readonly user: number;
  readonly group: number;
  readonly size: number;
}

async function askAbout(path: string, request: FileRequest, ...words: number[]): Promise<number[]> {
  return sendToFiled(request, path, await resolve(path), ...words);
}

export async function stat(path: string): Promise<FileInfo> {
  const [kind, mode, user, group, size] = await askAbout(path, 'stat');
  return { kind: FILE_KINDS[kind] as FileInfo['kind'], mode, user, group, size };
}

/** The names in a directory, sorted. */
export async function readDirectory(path: string): Promise<string[]> {
  const names: string[] = [];
  for (let slot = 0; ;) {
    const [bytes, next] = await fetchFromFiled('list', path, await resolve(path), slot);
    if (bytes.length > 0) names.push(...decodeText(bytes).split('/'));
    if (next === 0) return names.sort();
    slot = next;
  }
}

export async function mkdir(path: string, mode = 0o755): Promise<void> {
  await askAbout(path, 'mkdir', mode);
}

/** Removes a file or an empty directory. A file that is open lasts until it is closed. */
export async function remove(path: string): Promise<void> {
  await askAbout(path, 'remove');
}

/** Replaces whatever was at `to` in one step, even across a crash. */
export async function rename(from: string, to: string): Promise<void> {
  const [source, target] = [await resolve(from), await resolve(to)];
  await sendToFiled(
    'rename',
    `${from} to ${to}`,
    Uint8Array.of(...source, ...target),
    source.length,
  );
}

export async function chmod(path: string, mode: number): Promise<void> {
  await askAbout(path, 'chmod', mode);
}

export async function chown(path: string, user: number, group: number): Promise<void> {
  await askAbout(path, 'chown', user, group);
}

export async function chdir(path: string): Promise<void> {
  const [kind] = await askAbout(path, 'stat', MAY_SEARCH);
  if (FILE_KINDS[kind] !== 'directory') throw new SystemError('not-directory', path);
  await setWorkingDirectory(await resolve(path));
}

/** The room for files' contents, in bytes. */
export async function diskUsage(): Promise<{ total: number; free: number }> {
  const [total, free] = await askFiled('usage', 'diskUsage');
  return { total, free };
}

export async function readFile(path: string): Promise<Uint8Array> {
  const fd = await open(path);
  try {
    for (const bytes: number[] = []; ;) {
      const piece = await read(fd, WINDOW_BYTES);
      if (piece.length === 0) return Uint8Array.from(bytes);
      bytes.push(...piece);
    }
  } finally {
    await close(fd);
  }
}

export async function writeFile(path: string, data: ArrayLike<number> | string): Promise<void> {
  const fd = await open(path, 'w');
  try {
    await write(fd, data);
  } finally {
    await close(fd);
  }
}
