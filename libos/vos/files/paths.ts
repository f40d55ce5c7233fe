/** The working directory is a path, and `..` is worked out here, so filed sees only plain names. */
import { readBytes, writeBytes } from '../../../guest/index.js';
import { inLibrary } from '../critical.js';
import { SystemError } from '../errors.js';
import { MAX_PATH_BYTES, thisProcess } from '../state.js';
import { decodeText, encodeText } from '../text.js';

const { workingDirectory } = thisProcess;

export function getcwd(): Promise<string> {
  return inLibrary(async () => {
    const { path, length } = workingDirectory;
    return `/${decodeText(await readBytes(path.address, await length.load()))}`;
  });
}

export function setWorkingDirectory(resolved: Uint8Array): Promise<void> {
  return inLibrary(async () => {
    await writeBytes(workingDirectory.path.address, resolved);
    await workingDirectory.length.store(resolved.length);
  });
}

/** The names from the root down, with a slash between each two. */
export async function resolve(path: string): Promise<Uint8Array> {
  if (path === '') throw new SystemError('not-found', 'an empty path');
  const names: string[] = [];
  for (const name of (path.startsWith('/') ? path : `${await getcwd()}/${path}`).split('/')) {
    if (name === '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  const bytes = encodeText(names.join('/'));
  if (bytes.length > MAX_PATH_BYTES) throw new SystemError('name-too-long', path);
  return bytes;
}
