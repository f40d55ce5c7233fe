/**
 * Gives each of LLVM's values a local of the frame. Most are used only in the block that makes
 * them, and those take turns in a few locals, so that a frame stays short.
 */
import type { Block, Instruction, Routine, Value } from '../ir.js';
import { addressPositions, type Pointers } from './pointers.js';

function localsIn(values: readonly Value[]): string[] {
  return values.flatMap((value) => (value.kind === 'local' ? [value.name] : []));
}

/** By each value's name. Every local's name starts with `$`, which hides it from the debugger. */
export function registersOf(routine: Routine, pointers: Pointers): Map<string, string> {
  // An access also names the pointer that its address came from.
  const usedBy = (instruction: Instruction): string[] => {
    const addresses = addressPositions(instruction).flatMap((at) => instruction.operands[at] ?? []);
    const roots = addresses.map((address) => pointers.derivationOf(address).root);
    return localsIn([...instruction.operands, ...roots]);
  };

  const lasting = new Set<string>();
  for (const { instructions } of routine.blocks) {
    const made = new Set<string | undefined>();
    for (const instruction of instructions) {
      const { op, name } = instruction;
      const used = usedBy(instruction).filter((each) => op === 'phi' || !made.has(each));
      for (const each of used) lasting.add(each);
      if (name && (op === 'phi' || op === 'alloca')) lasting.add(name);
      made.add(name);
    }
  }

  const registers = new Map<string, string>();
  routine.parameters.forEach(({ name }, index) => registers.set(name, `$p${index}`));

  function assignIn({ instructions }: Block): void {
    const lastUsers = new Map<string, Instruction>();
    for (const each of instructions) for (const name of usedBy(each)) lastUsers.set(name, each);
    const holders: (string | undefined)[] = [];
    for (const instruction of instructions) {
      const { name } = instruction;
      if (name && lasting.has(name)) registers.set(name, `$x${registers.size}`);
      else if (name) {
        const index = holders.includes(undefined) ? holders.indexOf(undefined) : holders.length;
        holders[index] = name;
        registers.set(name, `$t${index}`);
      }
      // Only now, since an instruction may write its result before it has read all its operands.
      holders.forEach((holder, index) => {
        const lastUser = holder === undefined ? undefined : lastUsers.get(holder);
        if (!lastUser || lastUser === instruction) holders[index] = undefined;
      });
    }
  }

  for (const block of routine.blocks) assignIn(block);
  return registers;
}
