/** What the image of a C program keeps of its debug information, for reports and the debugger. */
import type { Shape } from './instruction-set.js';
import type { Tables } from './runtime/abi.js';

export interface CLocal {
  readonly name: string;
  /** As C spells it: `struct node *`. */
  readonly type: string;
  readonly shape: Shape;
  /** The frame's slot holds its value, or else the address of the memory that does. */
  readonly isInMemory: boolean;
  /** The slot holds a floating-point number itself, and not its bits. */
  readonly isFloat: boolean;
  /** It is in scope on these lines of this function, which an optimiser may have put in another. */
  readonly function: string;
  readonly lines: readonly [first: number, last: number];
}

export interface CDebug {
  /** The types that pointers point to, by the spelling that a pointer's shape has as its `to`. */
  readonly pointees: readonly (readonly [type: string, shape: Shape, bytes: number])[];
  /** Those whose addresses are taken. */
  readonly functions: readonly (readonly [address: number, name: string])[];
  readonly threadLocals: readonly string[];
  /** For each of the image's last bodies, which are the C functions: its locals that have names. */
  readonly locals: readonly (readonly CLocal[])[];
}

/** By slot. Nothing if that body is not of C. */
export function localsOfBody(
  debug: CDebug | undefined,
  bodies: Tables['bodies'],
  body = -1,
): (CLocal | undefined)[] | undefined {
  const described = debug?.locals.at(body - bodies.length)?.values();
  return described && bodies[body][1].map((name) => (name ? described.next().value : undefined));
}

/** What a slot holds if its variable's value is in another, so many slots further on. */
export function referenceTo(distance: number): string {
  return `+${distance}`;
}

export function valueInSlot(slots: readonly unknown[], slot: number): unknown {
  const held = slots[slot];
  return typeof held === 'string' ? slots[slot + Number(held)] : held;
}
