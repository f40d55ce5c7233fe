/**
 * A function that makes one access between two compiler barriers, and does nothing else, is a way to
 * write `volatile`: no compiler can move that access, repeat it or leave it out. Concurrency Kit
 * loads and stores every pointer so.
 */
import { calleeOf, instructionsOf, intrinsicOf, type Instruction, type Routine } from '../ir.js';
import type { Module } from '../read/module.js';

function isEmptyAssembly({ assembly }: Instruction): boolean {
  return assembly?.trim() === '';
}

/** Its calls, and its accesses to anything but its own variables. */
function effectsOf(routine: Routine): Instruction[] {
  const instructions = instructionsOf(routine);
  const own = new Set<string | undefined>();
  const isOwn = (pointer: Instruction['operands'][number] | undefined): boolean =>
    pointer?.kind === 'local' && own.has(pointer.name);
  return instructions.filter((instruction) => {
    const { op, name, operands } = instruction;
    if (op === 'alloca') own.add(name);
    if (op === 'load' || op === 'store') return !isOwn(operands.at(-1));
    if (op === 'call') return !intrinsicOf(instruction)?.startsWith('lifetime.');
    return ['atomicrmw', 'cmpxchg', 'fence'].includes(op);
  });
}

function isBarrier(instruction: Instruction, module: Module): boolean {
  const callee = calleeOf(instruction);
  if (callee === undefined) return isEmptyAssembly(instruction);
  if (module.kindOf(callee) !== 'routine') return false;
  const effects = effectsOf(module.routine(callee));
  return effects.length > 0 && effects.every(isEmptyAssembly);
}

export function withAccessorMarked(routine: Routine, module: Module): Routine {
  const [block, ...otherBlocks] = routine.blocks;
  if (otherBlocks.length > 0) return routine;
  const effects = effectsOf(routine);
  if (effects.length !== 3) return routine;
  const [before, access, after] = effects;
  // Its address is an argument. A thread's body that names its variable is no accessor.
  const isThroughPointer =
    ['load', 'store'].includes(access.op) && access.operands.at(-1)!.kind === 'local';
  if (!isThroughPointer || !isBarrier(before, module) || !isBarrier(after, module)) return routine;
  const marked = { ...access, flags: [...access.flags, 'volatile'] };
  const instructions = block.instructions.map((each) => (each === access ? marked : each));
  return { ...routine, blocks: [{ ...block, instructions }] };
}
