import { TRAP_REGISTERS } from '../../machine/architecture.js';
import type { Instructions } from '../../machine/instruction-set.js';
import type { InternalInstructions } from '../context.js';
import type { Core } from '../core.js';
import { Fault, type Microcode } from '../microcode.js';

/** The result of an instruction after which the task that issued it is not the one to go on. */
export const NO_RESULT: symbol = Symbol('no result');

type Signatures = Instructions & InternalInstructions;
type Result<Name extends keyof Signatures> =
  Awaited<ReturnType<Signatures[Name]>> | typeof NO_RESULT;

/** Instructions that can stall are generators. */
export type Microprograms<Names extends keyof Signatures> = {
  [Name in Names]: (
    core: Core,
    ...args: Parameters<Signatures[Name]>
  ) => Microcode<Result<Name>> | Result<Name>;
};

/** Any finite number wraps to a word. Anything else would silently become 0, so it is refused. */
export function toWord(value: number): number {
  if (Number.isFinite(value)) return value >>> 0;
  const shown = typeof value === 'number' || value === undefined ? value : `a ${typeof value}`;
  throw new TypeError(`a word holds a number, not ${shown}`);
}

export function toRegisters(values: readonly number[]): number[] {
  if (values.length > TRAP_REGISTERS) {
    throw new Fault(`${values.length} registers were given, and there are ${TRAP_REGISTERS}`);
  }
  return Array.from(values, toWord);
}

export function checkRange(what: string, value: number, lowest: number, highest: number): void {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return;
  throw new Fault(`${what} must be a whole number from ${lowest} to ${highest}, not ${value}`);
}
