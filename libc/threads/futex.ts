/** Linux's `futex` call. A wait may end for no reason, as its manual warns. */
import { u32 } from '../../guest/index.js';
import { moveSleepers, sleepOnWord } from '../../threads/waiting.js';
import {
  msUntil,
  NS_PER_MS,
  reach,
  readDeadline,
  readDuration,
  startOfWait,
  timedOut,
} from '../clock.js';
import { EAGAIN, EINVAL, ETIMEDOUT, failWith, throughErrno } from '../errors.js';

const OPERATIONS = { wait: 0, wake: 1, requeue: 3, compareRequeue: 4, waitBits: 9, wakeBits: 10 };
/** The rest say that the futex is private to the process, and which clock it uses. */
const OPERATION_BITS = 0x7f;
const ANY_BIT = 0xffff_ffff;

async function wait(address: number, expected: number, ms: number): Promise<number> {
  const ending = await sleepOnWord(u32.at(address), expected >>> 0, ms, true);
  return ending === 'woken' ? 0 : ending === 'changed' ? EAGAIN : ETIMEDOUT;
}

async function waitFor(address: number, expected: number, time: number): Promise<number> {
  const duration = await readDuration(time);
  if (duration === undefined) return EINVAL;
  const start = await startOfWait();
  const error = await wait(address, expected, duration / NS_PER_MS);
  if (error === ETIMEDOUT) await timedOut(start, duration);
  return error;
}

async function waitUntil(address: number, expected: number, time: number): Promise<number> {
  const deadline = await readDeadline(time);
  if (deadline === undefined) return EINVAL;
  const error = await wait(address, expected, await msUntil(deadline));
  if (error === ETIMEDOUT) await reach(deadline);
  return error;
}

export async function futex(args: readonly number[]): Promise<number> {
  const [address, flags, value, time = 0, second = 0, last = 0] = args;
  const operation = flags & OPERATION_BITS;
  const hasBits = operation === OPERATIONS.waitBits || operation === OPERATIONS.wakeBits;
  if (address % u32.bytes !== 0) return failWith(EINVAL);
  if (hasBits && last >>> 0 !== ANY_BIT)
    throw new Error('a futex is supported only with FUTEX_BITSET_MATCH_ANY');
  switch (operation) {
    case OPERATIONS.wait:
    case OPERATIONS.waitBits:
      if (time === 0) return throughErrno(await wait(address, value, Infinity));
      if (hasBits) return throughErrno(await waitUntil(address, value, time));
      return throughErrno(await waitFor(address, value, time));
    case OPERATIONS.wake:
    case OPERATIONS.wakeBits:
      // Linux wakes one even if it is asked for none.
      return moveSleepers(address, Math.max(1, value | 0), 0);
    case OPERATIONS.requeue:
      return requeue(address, value | 0, time | 0, second);
    case OPERATIONS.compareRequeue:
      if ((await u32.at(address).load()) !== last >>> 0) return failWith(EAGAIN);
      return requeue(address, value | 0, time | 0, second);
    default:
      throw new Error(`futex operation ${operation} is not supported`);
  }
}

async function requeue(
  address: number,
  wakes: number,
  moves: number,
  next: number,
): Promise<number> {
  return (await moveSleepers(address, wakes, 0)) + (await moveSleepers(address, moves, next));
}
