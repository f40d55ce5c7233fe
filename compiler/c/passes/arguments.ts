/** Turns the ways of passing arguments that need memory into plain instructions. */
import { roundUp } from '../data-layout.js';
import { calleeOf, constant, integer, intrinsicOf, VOID } from '../ir.js';
import type { Instruction, Origin, Parameter, Routine, Type, Value } from '../ir.js';
import type { Module } from '../read/module.js';
import { refuse, refuseMalformed } from '../refusal.js';

/** The last parameter of a variadic function points to the rest. No name of LLVM's has a space. */
const REST = 'further arguments';
/** On x86-64 a `va_list` starts with two counts of the registers used. These say that all are. */
const REGISTERS_USED = [48, 176];
const X86_64_LIST_BYTES = 24;

/** Collects the instructions that stand for one other. */
class Rewriting {
  /** These go to the start of the function. */
  readonly allocas: Instruction[] = [];
  private written: Instruction[] = [];
  private origin: Origin;
  private count = 0;

  constructor(
    private readonly module: Module,
    private readonly routine: Routine,
  ) {
    this.origin = routine.origin;
  }

  /** The function's own copy of a struct takes the name of the parameter. */
  copyIn(parameter: Parameter): Parameter {
    const { name, type, copied } = parameter;
    if (!copied) return parameter;
    const given = `${name} as given`;
    const bytes = this.module.layout.bytesOf(copied);
    this.copy(this.alloca(name, copied), { kind: 'local', type, name: given }, bytes);
    return { name: given, type };
  }

  take(): Instruction[] {
    const { written } = this;
    this.written = [];
    return written;
  }

  rewrite(instruction: Instruction): Instruction[] {
    const [, first, second] = instruction.operands;
    const intrinsic = intrinsicOf(instruction);
    this.origin = instruction.origin;
    if (intrinsic === 'va_start' && first) this.startList(first);
    else if (intrinsic === 'va_copy' && second) this.copy(first, second, this.listBytes());
    else if (this.needsList(instruction)) this.callWithList(instruction);
    else if (intrinsic !== 'va_end') this.written.push(instruction);
    return this.take();
  }

  /** The library takes all its arguments as they are. */
  private needsList(call: Instruction): boolean {
    const { module } = this;
    if (call.op !== 'call' || call.subject?.kind !== 'function') return false;
    const name = calleeOf(call);
    if (name === undefined) return call.subject.isVariadic;
    return module.kindOf(name) === 'routine' && module.signature(name).isVariadic;
  }

  private callWithList(call: Instruction): void {
    const { layout } = this.module;
    const fixed = call.subject?.kind === 'function' ? call.subject.parameters.length : 0;
    let end = 0;
    const rest = call.operands.slice(1 + fixed).map((value, index) => {
      const copied = call.copied?.[fixed + index];
      const bytes = layout.bytesOf(copied ?? value.type);
      const offset = end;
      end += roundUp(bytes, layout.pointerBytes);
      return { value, copied, bytes, offset };
    });
    const room: Type = { kind: 'array', length: end, element: integer(8) };
    const list = end > 0 ? this.alloca(`${REST} ${this.count++}`, room) : undefined;
    for (const { value, copied, bytes, offset } of rest) {
      if (copied) this.copy(this.inside(list!, offset), value, bytes);
      else this.store(value, this.inside(list!, offset));
    }
    const last = list ?? constant(layout.pointer, 0);
    this.written.push({ ...call, operands: [...call.operands.slice(0, 1 + fixed), last] });
  }

  private listBytes(): number {
    const { layout, triple } = this.module;
    if (/^x86_64(?!.*windows)/.test(triple)) return X86_64_LIST_BYTES;
    if (/^(i\d86|x86_64)/.test(triple)) return layout.pointerBytes;
    return refuse('a variadic function is supported only for x86. Compile it with -target i386');
  }

  private startList(list: Value): void {
    if (!this.routine.isVariadic) refuseMalformed('va_start in a function that is not variadic');
    const counts = this.listBytes() === X86_64_LIST_BYTES ? REGISTERS_USED : [];
    for (const [index, used] of counts.entries()) {
      this.store(constant(integer(32), used), this.inside(list, 4 * index));
    }
    const rest: Value = { kind: 'local', type: list.type, name: REST };
    this.store(rest, this.inside(list, 4 * counts.length));
    // Optimised code may load the address of the saved registers, though it will not need it.
    const last = this.listBytes() - this.module.layout.pointerBytes;
    if (counts.length > 0) this.store(constant(list.type, 0), this.inside(list, last));
  }

  private make(parts: Partial<Instruction> & Pick<Instruction, 'op'>): Instruction {
    return { origin: this.origin, type: VOID, operands: [], flags: [], ...parts };
  }

  private alloca(name: string, subject: Type): Value {
    const type = this.module.pointer;
    this.allocas.push(this.make({ op: 'alloca', name, type, subject, align: 8 }));
    return { kind: 'local', type, name };
  }

  private inside(pointer: Value, offset: number): Value {
    const { type } = pointer;
    const name = `offset ${this.count++}`;
    const operands = [pointer, constant(type, offset)];
    this.written.push(
      this.make({ op: 'getelementptr', name, type, subject: integer(8), operands }),
    );
    return { kind: 'local', type, name };
  }

  private store(value: Value, pointer: Value): void {
    const align = this.module.layout.pointerBytes;
    this.written.push(this.make({ op: 'store', operands: [value, pointer], align }));
  }

  private copy(to: Value, from: Value, bytes: number): void {
    const callee: Value = { kind: 'global', type: to.type, name: 'llvm.memcpy' };
    const operands = [callee, to, from, constant(to.type, bytes)];
    this.written.push(this.make({ op: 'call', operands }));
  }
}

export function withPlainArguments(routine: Routine, module: Module): Routine {
  const rewriting = new Rewriting(module, routine);
  const parameters = module.at(routine.origin, () =>
    routine.parameters.map((parameter) => rewriting.copyIn(parameter)),
  );
  if (routine.isVariadic) parameters.push({ name: REST, type: module.pointer });
  const copies = rewriting.take();
  const [first, ...others] = routine.blocks.map(({ label, instructions }) => ({
    label,
    instructions: instructions.flatMap((each) =>
      module.at(each.origin, () => rewriting.rewrite(each)),
    ),
  }));
  const instructions = [...rewriting.allocas, ...copies, ...first.instructions];
  return { ...routine, parameters, blocks: [{ ...first, instructions }, ...others] };
}
