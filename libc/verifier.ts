/** The functions through which programs written for SV-COMP, GenMC or Dartagnan speak to a checker. */
import { assert, choose, param, word } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { beginIndivisible, endIndivisible } from './support/indivisible.js';
import { caveat } from './support/faults.js';
import type { Integer } from './support/numbers.js';
import { program } from './support/registry.js';
import { joinThread, spawnThread } from './threads/lives.js';

export { beginIndivisible as __VERIFIER_atomic_begin, endIndivisible as __VERIFIER_atomic_end };
export { ownThread as __VERIFIER_tid } from './threads/lives.js';
export { joinThread as __VERIFIER_join, joinThread as __VERIFIER_join_symmetric };

const largestSmall = param('c.nondet', 8);
/** Stands for every hazard pointer. */
const hazard = word('[threads].hazard');

export function __VERIFIER_assert(condition: number): void {
  assert(condition, 'the condition of __VERIFIER_assert is false');
}

export function reach_error(): void {
  assert(false, 'reach_error() was called');
}

export function __VERIFIER_error(): void {
  assert(false, '__VERIFIER_error() was called');
}

/** An execution in which it is false is of no interest from here on. */
export async function __VERIFIER_assume(condition: number): Promise<void> {
  if (!condition) await machine.powerOff('assumption');
}

export function __VERIFIER_nondet_bool(): Promise<number> {
  return choose(2);
}

/** No search could try every value, so this tries the small ones, and both ends of each range. */
function sampler(size: number | 'long'): () => Promise<bigint> {
  return async () => {
    const bits = size === 'long' ? 8 * program().pointerBytes : size;
    const half = 1n << BigInt(bits - 1);
    const ends = [-1n, half - 1n, half];
    caveat(
      `The program asks for any number, and was given only those from 0 to ${largestSmall}, -1 and the limits of its type. Try more with --param c.nondet=N.`,
    );
    const index = await choose(largestSmall + 1 + ends.length);
    return index <= largestSmall ? BigInt(index) : ends[index - largestSmall - 1];
  };
}

export const __VERIFIER_nondet_char = sampler(8);
export const __VERIFIER_nondet_uchar = sampler(8);
export const __VERIFIER_nondet_short = sampler(16);
export const __VERIFIER_nondet_ushort = sampler(16);
export const __VERIFIER_nondet_int = sampler(32);
export const __VERIFIER_nondet_uint = sampler(32);
export const __VERIFIER_nondet_unsigned = sampler(32);
export const __VERIFIER_nondet_unsigned_int = sampler(32);
export const __VERIFIER_nondet_long = sampler('long');
export const __VERIFIER_nondet_ulong = sampler('long');
export const __VERIFIER_nondet_size_t = sampler('long');
export const __VERIFIER_nondet_longlong = sampler(64);
export const __VERIFIER_nondet_ulonglong = sampler(64);

// Other checkers need these hints about loops. Here a loop ends when its state repeats.
export function __VERIFIER_loop_bound(): void {}
export function __VERIFIER_loop_begin(): void {}
export function __VERIFIER_spin_start(): void {}
export function __VERIFIER_spin_end(): void {}

export function __VERIFIER_spawn(start: number, argument: Integer): Promise<number> {
  return spawnThread(start, argument);
}

export { __VERIFIER_spawn as __VERIFIER_spawn_symmetric };

export function __VERIFIER_hp_alloc(): number {
  return hazard.address;
}

/** A block that is never freed needs no protection. */
export function __VERIFIER_hp_retire(): void {
  caveat(
    'The program retires blocks through hazard pointers. None was freed, so a use of one that no hazard pointer protects was not looked for.',
  );
}
