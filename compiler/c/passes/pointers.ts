/** Follows each pointer of a function back to the one that it was computed from. */
import { instructionsOf, intrinsicOf, type Instruction, type Routine, type Value } from '../ir.js';
import { refuse, refuseMalformed } from '../refusal.js';

export const BLOCK_OPERATIONS = ['memcpy', 'memmove', 'memset'];

/** Each use of a pointer walks its whole chain. */
const MAX_CHAIN = 2000;

export interface Derivation {
  readonly root: Value;
  /** The `getelementptr`s that lead from it. */
  readonly steps: readonly Instruction[];
}

export function derivesPointer({ op, type, operands }: Instruction): boolean {
  const isCopy = op === 'bitcast' && type.kind === 'integer' && operands[0].type.kind === 'integer';
  return isCopy || op === 'getelementptr';
}

/** Which of its operands an instruction reads or writes through. */
export function addressPositions(instruction: Instruction): number[] {
  const intrinsic = intrinsicOf(instruction) ?? '';
  if (intrinsic === 'memset') return [1];
  if (BLOCK_OPERATIONS.includes(intrinsic)) return [1, 2];
  if (instruction.op === 'store') return [1];
  return ['load', 'atomicrmw', 'cmpxchg'].includes(instruction.op) ? [0] : [];
}

export class Pointers {
  private readonly definitions = new Map<string, Instruction>();
  private readonly accessedThrough = new Set<Instruction>();

  constructor(routine: Routine) {
    const instructions = instructionsOf(routine);
    for (const each of instructions) if (each.name) this.definitions.set(each.name, each);
    // A block operation may start just past an array, if its length is 0.
    for (const each of instructions.filter(({ op }) => op !== 'call')) {
      for (const position of addressPositions(each)) {
        const { steps } = this.derivationOf(each.operands[position]);
        for (const step of steps) this.accessedThrough.add(step);
      }
    }
  }

  derivationOf(pointer: Value): Derivation {
    const passed = new Set<Instruction>();
    for (let root = pointer; ;) {
      const maker = this.makerOf(root);
      if (!maker || !derivesPointer(maker)) {
        return { root, steps: [...passed].filter(({ op }) => op === 'getelementptr') };
      }
      if (passed.has(maker)) refuseMalformed('a pointer is computed from itself');
      passed.add(maker);
      if (passed.size > MAX_CHAIN)
        refuse(`this is too large to translate: a pointer is moved over ${MAX_CHAIN} times`);
      root = maker.operands[0];
    }
  }

  /** If not, it may point just past its array, as `&items[length]` does. */
  isAccessedThrough(step: Instruction): boolean {
    return this.accessedThrough.has(step);
  }

  makerOf(value: Value): Instruction | undefined {
    if (value.kind === 'expression') return value.instruction;
    return value.kind === 'local' ? this.definitions.get(value.name) : undefined;
  }
}
