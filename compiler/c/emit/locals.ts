/** Begins and ends the lives of a function's local variables, wherever each has its home. */
import type { CLocal } from '../../../machine/c-debug.js';
import { quote } from '../../marks.js';
import { describe, shapeOfType, targetOf, type Described } from '../debug-types.js';
import { instructionsOf, intrinsicOf, type Instruction, type Value } from '../ir.js';
import { homesOf, type Home } from '../passes/homes.js';
import { literal } from './arithmetic.js';
import type { Steps } from './steps.js';

/** The list of what this call has pushed on its thread's stack. */
const PUSHED = '$pushed';

export interface Local {
  readonly alloca: Instruction;
  readonly home: Home;
  /** In C. One that the compiler made up has none. */
  readonly name: string | undefined;
  /** The frame's local that holds its value or its bytes; or else whether it is alive. */
  readonly id: string;
  /** For a named one in memory: holds its address. Only the debugger reads this, so no frame keeps it. */
  readonly shadow: string | undefined;
}

/** The debugger sees every local of a frame whose id does not start with `$`. */
function idFor(name: string, number: number | string): string {
  return `${name.replace(/^\d|\W/g, '_')}$${number}`;
}

export class Locals {
  private readonly all = new Map<Instruction | undefined, Local>();
  /** Those whose lives begin and end where `llvm.lifetime` says. */
  private readonly scoped = new Set<Local | undefined>();

  constructor(private readonly steps: Steps) {
    const { routine, pointers, output } = steps;
    const { reach, debug } = output.parts;
    const homes = homesOf(routine, pointers, output.layout, () => reach.isRecursive(routine.name));
    for (const [alloca, home] of homes) {
      const { name } = debug.variableOf(routine.variables.get(alloca.name ?? ''));
      const own = name ? idFor(name, this.all.size) : undefined;
      const isInFrame = home.kind === 'value' || home.kind === 'bytes';
      const id = (isInFrame && own) || `$a$${this.all.size}`;
      this.all.set(alloca, { alloca, home, name, id, shadow: isInFrame ? undefined : own });
    }
    for (const each of instructionsOf(routine)) {
      if (intrinsicOf(each) === 'lifetime.start') this.scoped.add(this.at(each.operands.at(-1)!));
    }
    output.locals[output.bodyNumberOf(routine.name)] = this.describeAll();
  }

  /** The frame's locals, with their names for the debugger. */
  get ids(): [id: string, name: string][] {
    const own = [...this.all.values()].map(({ id, name }): [string, string] => {
      return [id, id.startsWith('$') ? '' : name!];
    });
    const shadows = this.shadowed.map(({ shadow, name }): [string, string] => [shadow!, name!]);
    return [...own, [PUSHED, ''], ...shadows];
  }

  /** Whether a call that ends has anything to give up. */
  get useMemory(): boolean {
    return this.having('fixed').length + this.having('pushed').length > 0;
  }

  /** The variable that a pointer leads into, if it is one of these. */
  at(pointer: Value): Local | undefined {
    const { pointers } = this.steps;
    return this.all.get(pointers.makerOf(pointers.derivationOf(pointer).root));
  }

  enterFunction(): void {
    if (this.having('pushed').length > 0) this.steps.flow.assign(PUSHED, '[]');
  }

  declare(alloca: Instruction): void {
    const { steps } = this;
    const { output, expressions, routine } = steps;
    const { layout, support } = output;
    const local = this.all.get(alloca)!;
    const bytes = layout.bytesOf(alloca.subject!);
    const align = alloca.align ?? layout.alignOf(alloca.subject!);
    const origin = { ...alloca.origin, node: routine.variables.get(alloca.name ?? '') };
    if (local.home.kind === 'pushed') {
      const count = alloca.operands.length > 0 ? expressions.number(alloca.operands[0]) : '1';
      const type = this.describe(local);
      steps.at(origin, () => steps.await(support('pushLocal'), PUSHED, type, count, `${align}`));
      if (local.shadow) steps.flow.assign(local.shadow, '$v');
      return steps.define(alloca, expressions.pointer('$v'));
    }
    if (local.home.kind === 'fixed') {
      const offset = output.reserveOwn(bytes, align);
      steps.define(alloca, expressions.pointer(`${support('ownAddress')}(${offset})`));
    } else steps.define(alloca, literal(0, layout.pointer.bits));
    // Only memory can be seen to be dead, so the rest must be usable from the start.
    const waits = local.home.kind === 'fixed' && this.scoped.has(local);
    if (!waits) steps.at(origin, () => this.begin(local));
  }

  begin(local: Local | undefined): void {
    const { flow, output } = this.steps;
    if (local?.home.kind === 'value') flow.assign(local.id, 'void 0');
    if (local?.home.kind === 'bytes') {
      const bytes = output.layout.bytesOf(local.alloca.subject!);
      flow.assign(local.id, `${output.support('unsetBytes')}(${bytes})`);
    }
    if (local?.home.kind !== 'fixed') return;
    const done = flow.newLabel();
    flow.goto(done, local.id);
    if (local.shadow) flow.assign(local.shadow, this.addressOf(local));
    this.steps.await(output.support('beginLocal'), this.addressOf(local), this.describe(local));
    flow.assign(local.id, 'true');
    flow.place(done);
  }

  end(local: Local | undefined): void {
    const { flow, output } = this.steps;
    if (local?.home.kind !== 'fixed' || this.outlivesMain(local)) return;
    const done = flow.newLabel();
    flow.goto(done, `!${local.id}`);
    this.steps.await(output.support('endLocal'), this.addressOf(local));
    flow.assign(local.id, 'void 0');
    flow.place(done);
  }

  leaveFunction(): void {
    if (this.steps.routine.name === 'main') return;
    for (const local of this.having('fixed')) this.end(local);
    this.popTo('0');
  }

  /** The code of how many are pushed now. */
  get depth(): string {
    return this.having('pushed').length > 0 ? `${PUSHED}.length` : '0';
  }

  popTo(depth: string): void {
    const { steps } = this;
    if (this.having('pushed').length > 0)
      steps.await(steps.output.support('popLocals'), PUSHED, depth);
  }

  /** If not, the compiler made it up. With no debug information, any may be the program's. */
  mayBeDeclared({ name }: Local): boolean {
    return name !== undefined || this.steps.routine.origin.node === undefined;
  }

  /** The code of its name, for a message. */
  nameOf({ name }: Local): string {
    return quote(name ?? 'a local variable');
  }

  /** The other threads go on when `main` has returned, and so its outermost variables live on. */
  private outlivesMain({ alloca }: Local): boolean {
    const { routine, output } = this.steps;
    const variable = routine.variables.get(alloca.name ?? '');
    return routine.name === 'main' && !output.parts.debug.isInInnerScope(variable, routine.origin);
  }

  private get shadowed(): Local[] {
    return [...this.all.values()].filter(({ shadow }) => shadow !== undefined);
  }

  /** Those that have names, in the order of `ids`. */
  private describeAll(): CLocal[] {
    const { routine, output } = this.steps;
    const { debug } = output.parts;
    const lastLines = debug.lastLinesOf(instructionsOf(routine).map(({ origin }) => origin));
    const inFrame = [...this.all.values()].filter(({ id }) => !id.startsWith('$'));
    return [...inFrame, ...this.shadowed].map(({ alloca, home, shadow }) => ({
      ...debug.localOf(routine.variables.get(alloca.name ?? ''), lastLines),
      isInMemory: shadow !== undefined,
      isFloat: home.kind === 'value' && home.type.kind === 'float',
    }));
  }

  private having(kind: Home['kind']): Local[] {
    return [...this.all.values()].filter(({ home }) => home.kind === kind);
  }

  private addressOf({ alloca }: Local): string {
    return this.steps.expressions.number({ kind: 'local', name: alloca.name!, type: alloca.type });
  }

  /** Of one element, if its length is known only as it runs. */
  private describe({ alloca, name }: Local): string {
    const { output, routine } = this.steps;
    const { type } = output.parts.debug.variableOf(routine.variables.get(alloca.name ?? ''));
    const bytes = output.layout.bytesOf(alloca.subject!);
    const known = describe(alloca.operands.length > 0 ? targetOf(type) : type);
    const shape =
      known?.bytes === bytes ? known.shape : shapeOfType(alloca.subject!, output.layout);
    const described: Described = { name: name ?? `${routine.name}.temporary`, bytes, shape };
    return output.constant(described);
  }
}
