/** The numbers of `errno.h` that the library itself gives, as they are on Linux. */
import { ownAddress } from './support/locals.js';
import { loadPlain, storePlain } from './support/memory.js';
import { program } from './support/registry.js';

export const EPERM = 1;
export const EBADF = 9;
export const EAGAIN = 11;
export const ENOMEM = 12;
export const EBUSY = 16;
export const EINVAL = 22;
export const ERANGE = 34;
export const EDEADLK = 35;
export const ETIMEDOUT = 110;

/** Returns -1, as a function that sets `errno` does. */
export async function failWith(error: number): Promise<number> {
  const { errnoOffset } = program();
  if (errnoOffset !== undefined) await storePlain(ownAddress(errnoOffset), 4, error);
  return -1;
}

/** For a function that gives 0 or -1, and puts the error in `errno`. */
export async function throughErrno(error: number): Promise<number> {
  return error === 0 ? 0 : failWith(error);
}

export async function ownErrno(): Promise<number> {
  return (await loadPlain(ownAddress(program().errnoOffset!), 4)) as number;
}
