/** Makes a function into the same kind of state machine as an async function of TypeScript. */
import { workComment } from '../../../machine/runtime/work.js';
import { quote } from '../../marks.js';
import type { Label } from '../../translate/flow.js';
import { printStateMachine, RESTING } from '../../translate/state-machine.js';
import type { Block, Instruction, Routine } from '../ir.js';
import { endlessLoopsOf } from '../passes/endless-loops.js';
import { refuseMalformed } from '../refusal.js';
import { Accesses } from './accesses.js';
import { Bindings } from './bindings.js';
import { Calls } from './calls.js';
import { Locals } from './locals.js';
import type { Output } from './output.js';
import { Steps } from './steps.js';

/** These end a thread by throwing through all its calls. */
const UNWINDING = ['pthread_exit', 'thrd_exit'];
/** Holds what is thrown while a call gives up its locals. */
const THROWN = '$thrown';
/** A machine that charges for operations has prices of its own for these, or they cost nothing. */
const NO_OPERATION = /^(alloca|load|store|call|phi|ret|bitcast|extractvalue|freeze)$/;

class RoutineWriter {
  private readonly steps: Steps;
  private readonly locals: Locals;
  private readonly bindings: Bindings;
  private readonly accesses: Accesses;
  private readonly calls: Calls;
  private readonly endlessLoops: ReadonlySet<string>;
  private readonly blocks = new Map<string, { block: Block; label: Label; position: number }>();

  constructor(
    private readonly output: Output,
    private readonly routine: Routine,
  ) {
    this.steps = new Steps(output, routine);
    this.locals = new Locals(this.steps);
    this.bindings = new Bindings(this.steps, this.locals);
    this.accesses = new Accesses(this.steps, this.locals);
    this.calls = new Calls(this.steps, this.locals, this.accesses);
    this.endlessLoops = endlessLoopsOf(routine);
    routine.blocks.forEach((block, position) => {
      this.blocks.set(block.label, { block, position, label: this.steps.flow.newLabel() });
    });
  }

  write(): void {
    const { output, routine, steps, locals } = this;
    const { flow } = steps;
    const mayUnwind = UNWINDING.some((name) => output.parts.reach.libraryFunctions.has(name));
    const handler = mayUnwind && locals.useMemory ? flow.newLabel() : 0;
    locals.enterFunction();
    for (const { name } of routine.parameters) this.bindings.copy(name);
    flow.handler = handler;
    for (const block of routine.blocks) this.block(block);
    if (handler) this.giveUpLocalsAt(handler);

    const registers = [...new Set(steps.registers.values())].map((id) => [id, ''] as const);
    const all = [...registers, ...locals.ids, [THROWN, ''] as const, ...this.bindings.ids];
    const name = output.bodyOf(routine.name);
    const { declaration, entry } = printStateMachine(name, all, flow, true);
    output.declarations.push(declaration);
    output.bodies[output.bodyNumberOf(routine.name)] = entry;
  }

  private giveUpLocalsAt(handler: Label): void {
    const { flow } = this.steps;
    flow.handler = 0;
    flow.place(handler);
    flow.run(`$depth = ${RESTING}`);
    flow.assign(THROWN, '$v');
    this.locals.leaveFunction();
    flow.exit(`throw $exceptions.throwing(${THROWN})`);
  }

  private block(block: Block): void {
    const { steps } = this;
    const operations = block.instructions.filter(({ op }) => !NO_OPERATION.test(op)).length;
    steps.flow.place(this.blocks.get(block.label)!.label);
    if (operations > 0) steps.flow.run(workComment(operations));
    for (const each of block.instructions) {
      this.bindings.before(each);
      steps.at(each.origin, () => this.instruction(each, block));
      this.bindings.copy(each.name);
    }
  }

  private instruction(instruction: Instruction, block: Block): void {
    const { steps, accesses } = this;
    switch (instruction.op) {
      case 'phi':
        return;
      case 'alloca':
        return this.locals.declare(instruction);
      case 'load':
        return accesses.load(instruction);
      case 'store':
        return accesses.store(instruction);
      case 'atomicrmw':
        return accesses.modify(instruction);
      case 'cmpxchg':
        return accesses.compareAndExchange(instruction);
      case 'fence':
        return accesses.fence(instruction);
      case 'call':
        return this.calls.call(instruction);
      case 'br':
      case 'switch':
        return this.branch(instruction, block);
      case 'ret':
        return this.return(instruction);
      case 'unreachable':
        return steps.flow.exit(`return ${this.output.support('unreachable')}()`);
      default:
        if (instruction.op === 'getelementptr') accesses.checkIndexes(instruction);
        return steps.define(instruction, steps.expressions.compute(instruction));
    }
  }

  private return({ operands: [value] }: Instruction): void {
    const { flow, expressions } = this.steps;
    if (value && this.routine.name === 'main')
      flow.run(`${this.output.support('checkStatus')}(${expressions.of(value)})`);
    this.locals.leaveFunction();
    flow.exit(value ? `return ${expressions.of(value)}` : 'return');
  }

  private branch({ op, operands, labels = [] }: Instruction, from: Block): void {
    const { flow, expressions } = this.steps;
    const [subject, ...cases] = operands.map((operand) => expressions.of(operand));
    const isSwitch = op === 'switch';
    const conditions = isSwitch ? cases.map((each) => `${subject} === ${each}`) : [subject];
    const [otherwise, ...targets] = isSwitch ? labels : labels.toReversed();
    const detours: [Label, string][] = [];
    targets.forEach((target, index) => {
      const isDirect = !this.leadsBack(from, target) && this.phisOf(target).length === 0;
      const label = isDirect ? this.blocks.get(target)!.label : flow.newLabel();
      if (!isDirect) detours.push([label, target]);
      flow.goto(label, conditions[index]);
    });
    this.edge(from, otherwise);
    for (const [label, target] of detours) {
      flow.place(label);
      this.edge(from, target);
    }
  }

  /** Every loop has an edge that leads back in the text. */
  private leadsBack(from: Block, target: string): boolean {
    return this.blocks.get(target)!.position <= this.blocks.get(from.label)!.position;
  }

  private phisOf(target: string): Instruction[] {
    const { instructions } = this.blocks.get(target)!.block;
    return instructions.filter(({ op, name }) => op === 'phi' && name !== undefined);
  }

  /** A block's phis all take their values at once, since one may be another's. */
  private edge(from: Block, target: string): void {
    const { steps } = this;
    const phis = this.phisOf(target);
    const results = phis.map(({ name }) => steps.registers.get(name!)!);
    const values = phis.map(({ operands, labels = [] }) => {
      const value = operands[labels.indexOf(from.label)];
      return steps.expressions.of(value ?? refuseMalformed(`a phi has nothing for %${from.label}`));
    });
    if (phis.length > 0) steps.flow.run(`[${results}] = [${values}]`, results);
    const { label } = this.blocks.get(target)!;
    if (this.leadsBack(from, target) && this.endlessLoops.has(target))
      steps.flow.run(`${this.output.support('noteEndlessTurn')}(${quote(this.routine.name)})`);
    if (this.leadsBack(from, target)) steps.goBackTo(label);
    else steps.flow.goto(label);
  }
}

export function writeRoutine(output: Output, routine: Routine): void {
  output.parts.module.at(routine.origin, () => new RoutineWriter(output, routine).write());
}
