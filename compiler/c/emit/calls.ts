/** Calls of the program's functions, of the library's, and of LLVM's built-in ones. */
import { quote } from '../../marks.js';
import {
  calleeOf,
  intrinsicOf,
  isSame,
  type Instruction,
  type Signature,
  type Type,
} from '../ir.js';
import { ALLOCATORS, blockTypeOf } from '../passes/block-types.js';
import { BLOCK_OPERATIONS } from '../passes/pointers.js';
import { NO_ASSEMBLY } from '../read/instructions.js';
import { refuse } from '../refusal.js';
import type { Accesses } from './accesses.js';
import { bitsOf, literal, rounded, type Support } from './arithmetic.js';
import { zeroOf } from './expressions.js';
import { computeIntrinsic } from './intrinsics.js';
import type { Locals } from './locals.js';
import type { Steps } from './steps.js';

/** Hints to an optimiser or a processor. */
const WITHOUT_EFFECT = [
  ...['assume', 'prefetch', 'donothing', 'sideeffect', 'var.annotation', 'invariant.start'],
  ...['invariant.end', 'experimental.noalias.scope.decl', 'x86.sse2.pause'],
];
/** By SV-COMP's rules, no other thread runs during a call of a function whose name starts so. */
const INDIVISIBLE = '__VERIFIER_atomic_';
const FENCES = new Map([
  ['x86.sse2.mfence', 'seq-cst'],
  ['x86.sse2.lfence', 'acquire'],
  ['x86.sse.sfence', 'release'],
]);

/** C code may call a function through the wrong type, and get away with it on real machines. */
export function fitted(code: string, type: Type, support: Support): string {
  if (type.kind === 'integer') return `${support('toInteger')}(${code}, ${type.bits})`;
  if (type.kind === 'float') return rounded(`Number(${code} ?? 0)`, type.bits);
  return `(${code} ?? ${zeroOf(type)})`;
}

export class Calls {
  constructor(
    private readonly steps: Steps,
    private readonly locals: Locals,
    private readonly accesses: Accesses,
  ) {}

  call(call: Instruction): void {
    const { reach } = this.steps.output.parts;
    const name = calleeOf(call);
    const intrinsic = intrinsicOf(call);
    if (call.assembly !== undefined) this.assembly(call);
    else if (intrinsic !== undefined) this.intrinsic(intrinsic, call);
    else if (name !== undefined && reach.routines.has(name))
      this.own(reach.routines.get(name)!, call);
    else if (name !== undefined && reach.libraryFunctions.has(name)) this.library(name, call);
    else this.indirect(call);
  }

  /** An empty one only holds back the compiler. It may pass a value through, as `"+r"(x)` does. */
  private assembly(call: Instruction): void {
    const { steps } = this;
    if (call.assembly!.trim() !== '') refuse(NO_ASSEMBLY);
    if (call.type.kind === 'void') return;
    const passed = call.operands.slice(1).findLast(({ type }) => isSame(type, call.type));
    if (!passed) refuse(NO_ASSEMBLY);
    steps.define(call, steps.expressions.of(passed));
  }

  private own({ name, parameters, result }: Signature, call: Instruction): void {
    const { steps } = this;
    const { expressions, output } = steps;
    const args = parameters.map(({ type }, index) => {
      const given = call.operands.at(index + 1);
      if (!given) return zeroOf(type);
      const code = expressions.of(given);
      return isSame(given.type, type) ? code : fitted(code, type, output.support);
    });
    const isIndivisible = name.startsWith(INDIVISIBLE);
    if (isIndivisible) steps.await(output.support('beginIndivisible'));
    steps.await(output.bodyOf(name), '0', '0', ...args);
    if (!isSame(result, call.type)) this.takeResult(call);
    else if (steps.uses.isUsed(call)) {
      const warning = `${output.support('noteNoResult')}(${quote(name)})`;
      steps.define(call, `($v ?? (${warning}, ${zeroOf(result)}))`);
    }
    if (isIndivisible) steps.await(output.support('endIndivisible'));
  }

  private indirect(call: Instruction): void {
    const { steps } = this;
    const { flow, expressions, output } = steps;
    const [callee, ...args] = call.operands;
    flow.run(`$v = ${output.support('functionAt')}(${expressions.number(callee)})`);
    steps.await('$v', ...args.map((each) => expressions.of(each)));
    this.takeResult(call);
  }

  private library(name: string, call: Instruction): void {
    const { steps } = this;
    const { expressions, output, routine, pointers } = steps;
    const { library, debug, reach } = output.parts;
    const operands = call.operands.slice(1);
    const args = operands.map((operand) => {
      const isWide = operand.type.kind === 'integer' && operand.type.bits > 32;
      const code = expressions.of(operand);
      return isWide ? `${output.support('narrow')}(${code})` : code;
    });
    const sizePosition = ALLOCATORS.get(name);
    if (sizePosition !== undefined) {
      const surroundings = { routine, pointers, debug, globals: reach.globals };
      const type = blockTypeOf(call, operands[sizePosition], surroundings);
      if (type) args.push(output.constant(type));
    }
    steps.await(library.function(name)!, ...args);
    this.takeResult(call);
  }

  private takeResult(call: Instruction): void {
    const { steps } = this;
    if (call.type.kind !== 'void')
      steps.define(call, fitted('$v', call.type, steps.output.support));
  }

  private intrinsic(name: string, call: Instruction): void {
    const { steps, locals } = this;
    const { flow, expressions, output } = steps;
    const last = call.operands.at(-1)!;
    const fence = FENCES.get(name);
    if (WITHOUT_EFFECT.includes(name)) {
      if (call.type.kind !== 'void') steps.define(call, literal(0, bitsOf(call.type)));
    } else if (fence) steps.execute('orderedFence', `"${fence}"`);
    else if (BLOCK_OPERATIONS.includes(name)) this.accesses.block(name, call);
    else if (name === 'lifetime.start') locals.begin(locals.at(last));
    else if (name === 'lifetime.end') locals.end(locals.at(last));
    else if (name === 'stacksave') steps.define(call, expressions.pointer(locals.depth));
    else if (name === 'stackrestore') locals.popTo(expressions.number(last));
    else if (name.endsWith('trap')) flow.run(`${output.support('trap')}()`);
    else {
      const code = computeIntrinsic(name, call, expressions, output.support);
      steps.define(call, code ?? refuse(`the built-in function \`llvm.${name}\` is not supported`));
    }
  }
}
