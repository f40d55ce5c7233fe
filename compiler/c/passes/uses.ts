/** Tells a value that the program relies on from one that it only hands on, which may be unset. */
import { instructionsOf, type Instruction, type Routine, type Value } from '../ir.js';

function nameOf(value: Value | undefined): string | undefined {
  return value?.kind === 'local' ? value.name : undefined;
}

export class Uses {
  /** By each value's name. */
  private readonly users = new Map<string | undefined, Instruction[]>();

  constructor(routine: Routine) {
    for (const instruction of instructionsOf(routine)) {
      for (const name of instruction.operands.map(nameOf)) {
        if (name === undefined) continue;
        if (!this.users.has(name)) this.users.set(name, []);
        this.users.get(name)!.push(instruction);
      }
    }
  }

  isUsed({ name }: Instruction): boolean {
    return this.users.has(name);
  }

  isOnlyReturned(instruction: Instruction): boolean {
    return this.onlyUserOf(instruction)?.op === 'ret';
  }

  /** To store to a bit field, clang loads its neighbours, masks them, and puts them back. */
  loadsNeighbours(load: Instruction): boolean {
    // Where values have kept their names, those tell this from `flags &= mask`.
    if (load.op !== 'load' || !/^(bf\.load|\d+$)/.test(load.name ?? '')) return false;
    const masked = this.onlyUserOf(load);
    if (masked?.op !== 'and') return false;
    const next = this.onlyUserOf(masked);
    const store = next?.op === 'or' ? this.onlyUserOf(next) : next;
    return store?.op === 'store' && nameOf(store.operands[1]) === nameOf(load.operands[0]);
  }

  private onlyUserOf({ name }: Instruction): Instruction | undefined {
    const users = this.users.get(name);
    return users?.length === 1 ? users[0] : undefined;
  }
}
