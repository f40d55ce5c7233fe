/** Loads, stores, atomics, fences and block copies. */
import type { Order } from '../../../machine/instruction-set.js';
import { quote } from '../../marks.js';
import { integer, isSame, partsOf, type Instruction, type Type, type Value } from '../ir.js';
import { refuse, refuseMalformed } from '../refusal.js';
import { bitsOf, fromBits, signed, toBits, toNumber, wrap } from './arithmetic.js';
import { constantIn, pathIn, zeroOf } from './expressions.js';
import type { Local, Locals } from './locals.js';
import type { Steps } from './steps.js';

const ORDERS: Record<string, Order> = {
  ...{ unordered: 'relaxed', monotonic: 'relaxed', acquire: 'acquire' },
  ...{ release: 'release', acq_rel: 'acq-rel', seq_cst: 'seq-cst' },
};
/** The machine has these. `libc/support/memory.ts` makes the others from a comparison. */
const MODIFICATIONS = new Map([
  ['xchg', 'swap'],
  ['add', 'fetchAdd'],
  ['sub', 'fetchSub'],
  ['and', 'fetchAnd'],
  ['or', 'fetchOr'],
  ['xor', 'fetchXor'],
]);
const COMPUTED = /^(nand|u?max|u?min|fadd|fsub)$/;
const SIZES = [1, 2, 4, 8];

function orderOf({ orders = [] }: Instruction, index = 0): string {
  return quote(ORDERS[orders[index]] ?? refuseMalformed('an order is missing'));
}

function plus(address: string, offset: number): string {
  return offset === 0 ? address : `${address} + ${offset}`;
}

/** Puts the numbers of a flat list into the shape of `type`. */
function nested(type: Type, take: () => string): string {
  const parts = partsOf(type);
  return parts ? `[${parts.map((part) => nested(part, take))}]` : take();
}

export class Accesses {
  constructor(
    private readonly steps: Steps,
    private readonly locals: Locals,
  ) {}

  load(instruction: Instruction): void {
    const { steps } = this;
    const { type, name, operands } = instruction;
    const local = this.locals.at(operands[0]);
    if (local?.home.kind === 'value') {
      const { expressions, uses } = steps;
      // A function may end with no `return`, if its caller does not use the result.
      const isResult = local.name === undefined && uses.isOnlyReturned(instruction);
      if (isResult && isSame(type, local.home.type)) return steps.define(instruction, local.id);
      const value = this.valueOf(local, local.home.type);
      return steps.define(instruction, expressions.reinterpret(value, local.home.type, type));
    }
    if (!partsOf(type)) return steps.define(instruction, this.loadNumber(instruction, type, 0));
    const list = steps.registers.get(name ?? '') ?? refuseMalformed('a load has no name');
    let taken = 0;
    steps.flow.assign(list, '[]');
    for (const leaf of steps.output.layout.leavesOf(type)) {
      const number = this.loadNumber(instruction, leaf.type, leaf.offset);
      steps.flow.run(`${list}.push(${number})`);
    }
    steps.flow.assign(
      list,
      nested(type, () => `${list}[${taken++}]`),
    );
  }

  store(instruction: Instruction): void {
    const { flow, expressions, output } = this.steps;
    const [value, pointer] = instruction.operands;
    const code = expressions.of(value);
    const local = this.locals.at(pointer);
    if (local?.home.kind === 'value') {
      flow.assign(local.id, expressions.reinterpret(code, value.type, local.home.type));
      return;
    }
    for (const { type, offset, path } of output.layout.leavesOf(value.type)) {
      const bits = toBits(pathIn(code, path), type, output.support);
      this.storeNumber(instruction, bits, Math.ceil(bitsOf(type) / 8), offset);
    }
  }

  modify(instruction: Instruction): void {
    const { steps } = this;
    const { expressions, output } = steps;
    const { type, operands, flags } = instruction;
    const name = flags.at(-1) ?? '';
    const value = toBits(expressions.of(operands[1]), type, output.support);
    const address = expressions.number(operands[0]);
    const fields = `${this.atomicFields(instruction, type)}, value: ${value}`;
    const op = MODIFICATIONS.get(name);
    if (op) steps.execute('access', address, `{op: "${op}", ${fields}}`);
    else if (COMPUTED.test(name))
      steps.await(output.support('modify'), address, quote(name), `{${fields}}`);
    else refuse(`the atomic operation \`${name}\` is not supported`);
    steps.define(instruction, fromBits('$v', type, output.support));
  }

  compareAndExchange(instruction: Instruction): void {
    const { steps } = this;
    const { operands, flags } = instruction;
    const [, expected, next] = operands.map((operand) => steps.expressions.of(operand));
    const isWeak = flags.includes('weak');
    const fields = [
      `op: "${isWeak ? 'compareExchangeWeak' : 'compareExchange'}"`,
      this.atomicFields(instruction, operands[1].type),
      `failure: ${orderOf(instruction, 1)}, expected: ${expected}, value: ${next}`,
    ];
    steps.execute('access', steps.expressions.number(operands[0]), `{${fields}}`);
    steps.define(
      instruction,
      `($v === ${isWeak ? 'true' : expected} ? [${expected}, 1] : [$v, 0])`,
    );
  }

  /** One that is for signal handlers only holds back the compiler, which here reorders nothing. */
  fence(instruction: Instruction): void {
    if (instruction.flags.includes('singlethread')) return;
    this.steps.execute('orderedFence', orderOf(instruction));
  }

  /** An array inside a struct has neighbours, which no look at the address can tell from it. */
  checkIndexes(step: Instruction): void {
    const { flow, expressions, output, pointers } = this.steps;
    if (output.parts.mayBeOptimised || !pointers.isAccessedThrough(step)) return;
    for (const { value, array, mayBeFlexible } of expressions.displacementOf(step).indexes) {
      if (!array || array.length <= (mayBeFlexible ? 1 : 0)) continue;
      const known = constantIn(value);
      if (known !== undefined && known >= 0 && known < array.length) continue;
      const bits = bitsOf(value.type);
      const index = toNumber(signed(expressions.of(value), bits), bits);
      flow.run(`${output.support('checkIndex')}(${index}, ${array.length})`);
    }
  }

  /** `memcpy`, `memmove` or `memset`. */
  block(name: string, { operands: [, to, source, size] }: Instruction): void {
    const { steps } = this;
    const { flow, expressions, output } = steps;
    if (!size) refuseMalformed(`${name} takes three arguments`);
    const [target, from, bytes] = [to, source, size].map((each) => expressions.number(each));
    const targetBytes = this.bytesInFrame(to, bytes);
    if (name === 'memset') {
      if (targetBytes) flow.run(`${targetBytes}.fill(${from})`);
      else steps.await(output.support('fillMemory'), target, from, bytes);
      return;
    }
    const sourceBytes = this.bytesInFrame(source, bytes);
    if (targetBytes && sourceBytes) flow.run(`${targetBytes}.set(${sourceBytes})`);
    else if (sourceBytes)
      steps.await(output.support('writeMemory'), target, `Uint8Array.from(${sourceBytes})`);
    else if (!targetBytes) steps.await(output.support('copyMemory'), target, from, bytes);
    else {
      steps.await(output.support('readMemory'), from, bytes);
      flow.run(`${targetBytes}.set($v)`);
    }
  }

  private valueOf(local: Local, type: Type): string {
    const { support } = this.steps.output;
    const warning = `${support('noteUnset')}(${this.locals.nameOf(local)})`;
    return `(${local.id} ?? (${this.locals.mayBeDeclared(local) ? `${warning}, ` : ''}${zeroOf(type)}))`;
  }

  /** The code of those bytes, if the pointer leads into the frame. */
  private bytesInFrame(pointer: Value, bytes: string, offset = 0): string | undefined {
    const { expressions, output } = this.steps;
    const local = this.locals.at(pointer);
    if (local?.home.kind !== 'bytes') return undefined;
    const start = plus(expressions.number(pointer), offset);
    return `${output.support('partOf')}(${local.id}, ${start}, ${bytes}, ${this.locals.nameOf(local)})`;
  }

  /** Returns the code of the number, which is good until the next step. */
  private loadNumber(instruction: Instruction, type: Type, offset: number): string {
    const { steps } = this;
    const { support } = steps.output;
    const [pointer] = instruction.operands;
    const bits = bitsOf(type);
    const bytes = Math.ceil(bits / 8);
    const inFrame = this.bytesInFrame(pointer, `${bytes}`, offset);
    const address = plus(steps.expressions.number(pointer), offset);
    const fields = `${this.mannerOf(instruction, pointer, bytes, offset)}`;
    if (inFrame) this.loadFromFrame(instruction, inFrame);
    else if (this.isWhole(instruction, bytes, offset))
      steps.execute('access', address, `{op: "load", ${fields}}`);
    else steps.await(support('loadInParts'), address, `{${fields}}`);
    return fromBits(bits === 8 * bytes ? '$v' : wrap('$v', bits), type, support);
  }

  private loadFromFrame(load: Instruction, bytes: string): void {
    const { locals } = this;
    const { flow, output, uses } = this.steps;
    const local = locals.at(load.operands[0])!;
    const mustBeSet = locals.mayBeDeclared(local) && !uses.loadsNeighbours(load);
    const args = mustBeSet ? [bytes, locals.nameOf(local)] : [bytes];
    flow.run(`$v = ${output.support('numberInFrame')}(${args})`);
  }

  private storeNumber(
    instruction: Instruction,
    value: string,
    bytes: number,
    offset: number,
  ): void {
    const { steps } = this;
    const { support } = steps.output;
    const [, pointer] = instruction.operands;
    const inFrame = this.bytesInFrame(pointer, `${bytes}`, offset);
    const address = plus(steps.expressions.number(pointer), offset);
    const fields = `${this.mannerOf(instruction, pointer, bytes, offset)}, value: ${value}`;
    if (inFrame) steps.flow.run(`${support('putNumber')}(${inFrame}, ${value})`);
    else if (this.isWhole(instruction, bytes, offset))
      steps.execute('access', address, `{op: "store", ${fields}}`);
    else steps.await(support('storeInParts'), address, `{${fields}}`);
  }

  /** Whether the machine can make it as one access. A field of a packed struct may take several. */
  private isWhole({ flags, align = 1 }: Instruction, bytes: number, offset: number): boolean {
    if (flags.includes('atomic')) return true;
    return SIZES.includes(bytes) && align >= bytes && offset % bytes === 0;
  }

  /** Kernel code means a `volatile` access as a relaxed atomic one. */
  private mannerOf(
    instruction: Instruction,
    pointer: Value,
    bytes: number,
    offset: number,
  ): string {
    const { flags } = instruction;
    if (flags.includes('atomic'))
      return this.atomicFields(instruction, integer(8 * bytes), pointer);
    const manner = flags.includes('volatile') ? 'order: "relaxed", volatile: true' : 'plain: true';
    const copies = this.steps.uses.loadsNeighbours(instruction) ? ', copies: true' : '';
    return `bytes: ${bytes}, ${manner}${copies}${this.boundsOf(pointer, offset)}`;
  }

  private atomicFields(
    instruction: Instruction,
    type: Type,
    pointer = instruction.operands[0],
  ): string {
    const bytes = bitsOf(type) / 8;
    if (!SIZES.includes(bytes))
      refuse(`an atomic of ${bytes} bytes is not supported: 8 is the most`);
    return `bytes: ${bytes}, order: ${orderOf(instruction)}${this.boundsOf(pointer, 0)}`;
  }

  /** Tells the detectors which pointer the address came from, if that is another. */
  private boundsOf(pointer: Value, offset: number): string {
    const { expressions, pointers } = this.steps;
    const { root, steps } = pointers.derivationOf(pointer);
    const moves = steps.map((step) => expressions.displacementOf(step));
    const isIndexed = moves.some(({ indexes }) =>
      indexes.some(({ value }) => constantIn(value) === undefined),
    );
    if (!isIndexed && offset === 0 && moves.every(({ bytes }) => bytes === 0n)) return '';
    return `, base: ${expressions.number(root)}${isIndexed ? ', indexed: true' : ''}`;
  }
}
