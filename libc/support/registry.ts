/** What the compiler has told the library about the program. It cannot change once the run begins. */
import { machine } from '../../guest/machine.js';
import { failMemory } from './faults.js';
import type { Described } from './locals.js';
import type { Integer } from './numbers.js';

export type CFunction = (...args: (Integer | undefined)[]) => Promise<Integer | undefined>;

export interface Entry {
  readonly name: string;
  readonly parameters: number;
  readonly call: CFunction;
}

/** A thread-local has an offset among each thread's own bytes, in place of an address. */
export interface Variable {
  readonly address?: number;
  readonly offset?: number;
  readonly type: Described;
  readonly isConstant: boolean;
  /** Those of its first value that are not zero. */
  readonly numbers: readonly (readonly [offset: number, bytes: number, value: Integer])[];
}

export interface Definition {
  readonly pointerBytes: 4 | 8;
  /** What each thread needs for its thread-locals, and for locals that have a place of their own. */
  readonly ownBytes: number;
  /** The constructors, and then `main`. */
  readonly starts: readonly Entry[];
  /** By address. */
  readonly functions: ReadonlyMap<number, Entry>;
  readonly variables: readonly Variable[];
  /** The names of the library's functions that it can call. */
  readonly uses: readonly string[];
}

export interface Registered extends Omit<Definition, 'variables'> {
  readonly threadLocals: readonly Variable[];
  /** The bytes of each constant, by its address. Reading them here takes no steps. */
  readonly constants: ReadonlyMap<number, Uint8Array>;
  /** Whether some variable may start as a mutex that is not of the default type. */
  readonly hasTypedMutexes: boolean;
  /** What each function that `tables.ts` knows is to give, by its name. */
  readonly tables: ReadonlyMap<string, number>;
  /** The offset of each thread's `errno`, if the program looks at it. */
  readonly errnoOffset?: number;
}

const registered: Registered[] = [];

export function register(definition: Registered): void {
  registered.push(definition);
}

export function program(): Registered {
  return registered[0];
}

export function uses(name: string): boolean {
  return program().uses.includes(name);
}

export function usesAny(...names: string[]): boolean {
  return names.some(uses);
}

export function entryAt(address: number): Entry {
  const entry = program().functions.get(address);
  if (entry) return entry;
  if (address === 0) return failMemory('a null pointer: a call of NULL');
  return failMemory(`a wild pointer: a call of ${machine.nameOf(address)}, which is no function`);
}

export function functionAt(address: number): CFunction {
  return entryAt(address).call;
}
