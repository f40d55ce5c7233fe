/** Guesses what a call of `malloc` is to hold, so that reports can name its fields. */
import type { DebugInfo } from '../debug-info.js';
import { describe, targetOf, type Described } from '../debug-types.js';
import { instructionsOf, type Global, type Instruction, type Routine, type Value } from '../ir.js';
import type { Node } from '../read/metadata.js';
import type { Pointers } from './pointers.js';

/** Each takes the type after its own arguments. The number is the position of the size. */
export const ALLOCATORS: ReadonlyMap<string, number> = new Map([
  ['malloc', 0],
  ['calloc', 1],
  ['realloc', 1],
  ['aligned_alloc', 1],
  ['memalign', 1],
  ['posix_memalign', 2],
]);

interface Surroundings {
  readonly routine: Routine;
  readonly pointers: Pointers;
  readonly debug: DebugInfo;
  readonly globals: ReadonlyMap<string, Global>;
}

export function blockTypeOf(
  call: Instruction,
  size: Value | undefined,
  { routine, pointers, debug, globals }: Surroundings,
): Described | undefined {
  const isResult = (value: Value | undefined): boolean => {
    const derivation = value && pointers.derivationOf(value);
    return derivation?.steps.length === 0 && pointers.makerOf(derivation.root) === call;
  };
  const typeOfLocal = (name = ''): Node | undefined =>
    debug.variableOf(routine.variables.get(name)).type;
  const typeAt = (address: Value): Node | undefined => {
    const { root, steps } = pointers.derivationOf(address);
    if (steps.length > 0) return undefined;
    if (root.kind === 'global') return debug.variableOf(globals.get(root.name)?.origin.node).type;
    const alloca = pointers.makerOf(root);
    return alloca?.op === 'alloca' ? typeOfLocal(alloca.name) : undefined;
  };

  const pointerTypes = [typeOfLocal(call.name)];
  for (const { op, name, operands } of instructionsOf(routine)) {
    if (!isResult(operands[0])) continue;
    if (op === 'bitcast') pointerTypes.push(typeOfLocal(name));
    if (op === 'store') pointerTypes.push(typeAt(operands[1]));
    if (op === 'ret') pointerTypes.push(debug.resultOf(routine.origin));
  }
  const declared = pointerTypes.map((type) => describe(targetOf(type))).find(Boolean);
  if (declared || size?.kind !== 'integer') return declared;
  return describe(debug.structOf(Number(size.value)));
}
