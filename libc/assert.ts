/** `assert.h`, and the functions through which SV-COMP's programs speak to a checker. */
import { assert, choose } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { decoded, readString } from './common.js';

export async function __assert_fail(expression: number): Promise<void> {
  assert(false, `assert(${decoded(await readString(expression))}) failed`);
}

export function __VERIFIER_assert(condition: number): void {
  assert(condition, 'the condition of __VERIFIER_assert is false');
}

/** An execution in which it is false is of no interest from here on. */
export async function __VERIFIER_assume(condition: number): Promise<void> {
  if (!condition) await machine.powerOff('assumption');
}

export function __VERIFIER_nondet_bool(): Promise<number> {
  return choose(2);
}

// Other checkers need these hints about loops. Here a loop ends when its state repeats.
export function __VERIFIER_loop_bound(): void {}
export function __VERIFIER_loop_begin(): void {}
export function __VERIFIER_spin_start(): void {}
export function __VERIFIER_spin_end(): void {}
