import { ERRORS } from '../../kernel/xok/abi.js';

/** The kernel's errors, then the library's. An error crosses a call as its index here. */
export const ERROR_CODES = [
  ...ERRORS,
  'no-such-process',
  'no-child',
  'too-many-processes',
  'too-many-open',
  'bad-descriptor',
  'broken-pipe',
  'not-mounted',
  'not-found',
  'exists',
  'not-directory',
  'is-directory',
  'not-empty',
  'name-too-long',
  'disk-full',
  'foreign-disk',
  'io-error',
  'corrupt',
  'address-in-use',
  'unreachable',
  'not-connected',
  'connection-refused',
  'connection-reset',
  'timed-out',
] as const;

export type ErrorCode = Exclude<(typeof ERROR_CODES)[number], 'ok'>;

/** What every call throws when it fails. */
export class SystemError extends Error {
  constructor(
    readonly code: ErrorCode,
    context: string,
  ) {
    super(`${context}: ${code}`);
  }
}

/** For a server: an error's number, or 0 and what `body` returned. */
export async function replyOf(body: () => Promise<readonly number[] | void>): Promise<number[]> {
  try {
    return [0, ...((await body()) ?? [])];
  } catch (error) {
    if (error instanceof SystemError) return [ERROR_CODES.indexOf(error.code)];
    throw error;
  }
}

/** Returns the results in a reply whose first word is an error's number. */
export function resultsOf([error, ...results]: readonly number[], context: string): number[] {
  if (error !== 0) throw new SystemError(ERROR_CODES[error] as ErrorCode, context);
  return results;
}

/** Runs `body`, and returns the code of the `SystemError` that it threw, if it did. */
export async function errorOf(body: () => Promise<unknown>): Promise<ErrorCode | undefined> {
  try {
    await body();
    return undefined;
  } catch (error) {
    if (error instanceof SystemError) return error.code;
    throw error;
  }
}

/** Runs `body`, and `undo` only if it throws. */
export async function orUndo<T>(body: () => Promise<T>, undo: () => Promise<unknown>): Promise<T> {
  try {
    return await body();
  } catch (error) {
    await errorOf(undo);
    throw error;
  }
}
