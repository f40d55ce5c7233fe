/**
 * Decides where each local variable lives. One whose address never escapes cannot be shared, so it
 * stays in the frame, where using it is no step of the machine.
 */
import type { DataLayout } from '../data-layout.js';
import { instructionsOf, intrinsicOf, partsOf } from '../ir.js';
import type { Instruction, Routine, Type, Value } from '../ir.js';
import { addressPositions, derivesPointer, type Pointers } from './pointers.js';

/** A search keeps a whole frame for each step, so a larger variable is cheaper in memory. */
const MAX_FRAME_BYTES = 1024;

export type Home =
  /** It is only ever loaded and stored whole. */
  | { readonly kind: 'value'; readonly type: Type }
  /** An array of bytes in the frame. A pointer into it is an offset. */
  | { readonly kind: 'bytes' }
  /** In memory, at a place that each thread keeps for it. */
  | { readonly kind: 'fixed' }
  /** In memory, on top of the thread's stack. */
  | { readonly kind: 'pushed' };

interface Uses {
  escapes: boolean;
  isUsedInParts: boolean;
  wholeType?: Type;
}

function isZero(value: Value): boolean {
  return value.kind === 'zero' || (value.kind === 'integer' && value.value === 0n);
}

/** By each `alloca`. */
export function homesOf(
  routine: Routine,
  pointers: Pointers,
  layout: DataLayout,
  isRecursive: () => boolean,
): Map<Instruction, Home> {
  const instructions = instructionsOf(routine);
  const allocas = instructions.filter(({ op }) => op === 'alloca');
  const uses = new Map<Instruction | undefined, Uses>(
    allocas.map((alloca) => [alloca, { escapes: false, isUsedInParts: false }]),
  );

  function noteUse(instruction: Instruction, operand: Value, position: number): void {
    const { root, steps } = pointers.derivationOf(operand);
    const alloca = pointers.makerOf(root);
    const use = uses.get(alloca);
    if (!use || intrinsicOf(instruction)?.startsWith('lifetime.')) return;
    if (position === 0 && derivesPointer(instruction)) return;
    const { op, operands } = instruction;
    const isAtomic = op === 'atomicrmw' || op === 'cmpxchg';
    if (isAtomic || !addressPositions(instruction).includes(position)) use.escapes = true;
    const type = op === 'store' ? operands[0].type : instruction.type;
    const isWhole =
      (op === 'load' || op === 'store') &&
      steps.every((step) => step.operands.slice(1).every(isZero)) &&
      !partsOf(type) &&
      layout.storedBytes(type) === layout.bytesOf(alloca!.subject!);
    if (isWhole) use.wholeType ??= type;
    else use.isUsedInParts = true;
  }

  function homeOf(alloca: Instruction): Home {
    const { escapes, isUsedInParts, wholeType } = uses.get(alloca)!;
    const isMadeOnce = routine.blocks[0].instructions.includes(alloca);
    if (!isMadeOnce || alloca.operands.length > 0) return { kind: 'pushed' };
    if (escapes || layout.bytesOf(alloca.subject!) > MAX_FRAME_BYTES) {
      return { kind: isRecursive() ? 'pushed' : 'fixed' };
    }
    return wholeType && !isUsedInParts ? { kind: 'value', type: wholeType } : { kind: 'bytes' };
  }

  for (const instruction of instructions) {
    instruction.operands.forEach((operand, position) => noteUse(instruction, operand, position));
  }
  return new Map(allocas.map((alloca) => [alloca, homeOf(alloca)]));
}
