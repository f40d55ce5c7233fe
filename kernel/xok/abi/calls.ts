/**
 * A system call's registers are its number and then its arguments. The reply's are an error's
 * number, or 0, and then the results. docs/kernels/xok.md lists each call's arguments.
 */
import { ErrorTable } from '../../common/refusal.js';

export const CALLS = [
  'null',
  'capForge',
  'capGrant',
  'capDrop',
  'envAlloc',
  'envClone',
  'envStart',
  'envFork',
  'envGuard',
  'envSuspend',
  'envExpendable',
  'envFree',
  'pageAlloc',
  'pageMap',
  'pageShare',
  'quantumAlloc',
  'quantumSet',
  'quantumFree',
  'quantumGet',
  'cpuRevoke',
  'yield',
  'sleep',
  'rouse',
  'ipi',
  'transfer',
  'transferReturn',
  'setRing',
  'modRing',
  'delRing',
  'sendMessage',
  'filterInsert',
  'filterPrune',
  'transmit',
  'invoke',
  'codeCopy',
  'codeFree',
  'consoleRead',
  'consoleIsTerminal',
  'diskClaim',
  'diskRead',
  'diskWrite',
  'diskFlush',
  'irqBind',
  'irqRaise',
  'powerOff',
  'envQuota',
  'pageGuard',
] as const;

export type CallName = (typeof CALLS)[number];

export const ERRORS = new ErrorTable([
  'invalid',
  'denied',
  'bad-address',
  'no-such-env',
  'out-of-pages',
  'out-of-envs',
  'out-of-handles',
  'full',
  'busy',
]);

export type ErrorName = (typeof ERRORS.names)[number];

/** In place of an environment's id: the caller. */
export const SELF = 0;
/** In place of a quantum or a CPU: the kernel's choice. */
export const ANY = 0xffff_ffff;

/** From `consoleRead`, in place of a byte. */
export const CONSOLE_EMPTY = 256;
export const CONSOLE_ENDED = 257;

/** How a term of a wakeup predicate compares a word with its value. */
export const EQUAL = 0;
export const NOT_EQUAL = 1;
/** For counters, which wrap. */
export const AT_LEAST = 2;

export function compare(word: number, comparison: number, value: number): boolean {
  if (comparison === AT_LEAST) return ((word - value) | 0) >= 0;
  return (word === value) === (comparison === EQUAL);
}
