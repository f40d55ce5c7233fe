/** Reads and changes the orders of an instruction. */
import { accessOf } from '../../cpu-node/access-of.js';
import type { Instruction, InstructionName } from '../../cpu-node/context.js';
import { ORDERS } from '../../machine/accesses.js';
import type { Order } from '../../machine/instruction-set.js';

type Kind = 'load' | 'store' | 'atomic' | 'fence';

export const CHOICES: Record<Kind, readonly Order[]> = {
  load: ['relaxed', 'acquire', 'seq-cst'],
  store: ['relaxed', 'release', 'seq-cst'],
  atomic: ORDERS,
  fence: ORDERS,
};

/** Where these take their order. Every other access can be put as the instruction `access`. */
const ORDER_ARGUMENTS: Partial<Record<InstructionName, number>> = {
  orderedFence: 0,
  loadLinked: 1,
  storeConditional: 2,
  awaitChange: 2,
  compareAndSwap2: 6,
};

export interface Usage {
  readonly kind: Kind;
  /** Whether the instruction itself says that it is not atomic. */
  readonly plain?: boolean;
  readonly volatile?: boolean;
  /** As the program gives them. */
  readonly written?: Order;
  readonly failure?: Order;
  /** How strong it is: with no order, a load or store is relaxed, and all else is a full fence. */
  readonly order: Order;
}

/** Absent for an instruction that takes no order. */
export function usageOf(instruction: Instruction): Usage | undefined {
  const { name, args } = instruction;
  if (name === 'fence' || name === 'orderedFence' || name === 'compareAndSwap2') {
    const written = args[ORDER_ARGUMENTS[name] ?? 0] as Order | undefined;
    const kind = name === 'compareAndSwap2' ? 'atomic' : 'fence';
    return { kind, written, order: written ?? 'seq-cst' };
  }
  const access = accessOf(instruction);
  if (!access) return undefined;
  const { op, plain, volatile, order: written, failure } = access;
  const kind = op === 'load' || op === 'store' ? op : 'atomic';
  const fences = kind === 'atomic' || name === 'loadLinked' || name === 'storeConditional';
  return {
    kind,
    plain,
    volatile,
    written,
    failure,
    order: written ?? (fences ? 'seq-cst' : 'relaxed'),
  };
}

export function withOrder(instruction: Instruction, order: Order): Instruction {
  const name = instruction.name === 'fence' ? 'orderedFence' : instruction.name;
  const place = ORDER_ARGUMENTS[name];
  const args = [...instruction.args];
  if (place === undefined)
    return { name: 'access', args: [args[0], { ...accessOf(instruction), order }] };
  args[place] = order;
  return { name, args };
}

export function withFailureOrder(instruction: Instruction, failure: Order): Instruction {
  return { name: 'access', args: [instruction.args[0], { ...accessOf(instruction), failure }] };
}
