/** Calls to the file server, which is whoever owns the disk. */
import { pageOf, readBytes, writeBytes } from '../../../guest/index.js';
import { SELF } from '../../../kernel/xok/abi.js';
import { inLibrary } from '../critical.js';
import { resultsOf, SystemError } from '../errors.js';
import { call } from '../ipc/transfer.js';
import { entryFor, mapNewPage } from '../memory/pager.js';
import { FILE_WINDOW } from '../state.js';
import { kernelTables } from '../xok.js';
import { FILE_REQUESTS, type FileRequest } from './protocol.js';

/** For a request that needs no window. `context` is what an error speaks of. */
export function askFiled(
  request: FileRequest,
  context: string,
  ...words: number[]
): Promise<number[]> {
  return send(request, context, 0, words);
}

/** Puts `bytes` in the window, and passes their length before `words`. */
export function sendToFiled(
  request: FileRequest,
  context: string,
  bytes: Uint8Array,
  ...words: number[]
): Promise<number[]> {
  return inLibrary(async () => {
    // It lies where neither `fork` nor `exec` passes it on, so no other process sees what goes by.
    const frame = pageOf(await entryFor(FILE_WINDOW)) || (await mapNewPage(SELF, FILE_WINDOW));
    await writeBytes(FILE_WINDOW, bytes);
    return send(request, context, frame, [bytes.length, ...words]);
  });
}

/** The same, for a request that leaves bytes in the window, and gives their length first. */
export function fetchFromFiled(
  request: FileRequest,
  context: string,
  bytes: Uint8Array,
  ...words: number[]
): Promise<[bytes: Uint8Array, ...results: number[]]> {
  return inLibrary(async () => {
    const [length, ...results] = await sendToFiled(request, context, bytes, ...words);
    return [await readBytes(FILE_WINDOW, length), ...results];
  });
}

async function send(
  request: FileRequest,
  context: string,
  frame: number,
  words: number[],
): Promise<number[]> {
  if (!words.every((word) => word >>> 0 === word)) throw new SystemError('invalid', context);
  const server = await kernelTables.disk.owner.load();
  if (server === 0) throw new SystemError('not-mounted', context);
  try {
    return resultsOf(await call(server, FILE_REQUESTS.indexOf(request), frame, ...words), context);
  } catch (error) {
    const isGone = error instanceof SystemError && error.code === 'no-such-env';
    throw isGone ? new SystemError('not-mounted', context) : error;
  }
}

/** Returns once every change so far is on the disk, where no crash can undo it. */
export async function sync(): Promise<void> {
  await askFiled('sync', 'sync');
}
