/** What every part of a function's translation writes to. */
import { AWAITING, RESTING } from '../../translate/state-machine.js';
import { Flow, type Label } from '../../translate/flow.js';
import type { Instruction, Origin, Routine } from '../ir.js';
import { Pointers } from '../passes/pointers.js';
import { registersOf } from '../passes/registers.js';
import { Uses } from '../passes/uses.js';
import { Expressions } from './expressions.js';
import type { Output } from './output.js';

export class Steps {
  readonly flow = new Flow();
  readonly pointers: Pointers;
  readonly uses: Uses;
  readonly registers: ReadonlyMap<string, string>;
  readonly expressions: Expressions;
  private origin: Origin;

  constructor(
    readonly output: Output,
    readonly routine: Routine,
  ) {
    this.pointers = new Pointers(routine);
    this.uses = new Uses(routine);
    this.registers = registersOf(routine, this.pointers);
    this.expressions = new Expressions(output, this.registers);
    this.origin = routine.origin;
    this.flow.line = output.lineMark(routine.origin, routine.name);
  }

  /** The steps of `work` belong to that line, or to the one before if the compiler gave it none. */
  at(origin: Origin, work: () => void): void {
    const { output, routine } = this;
    const { debug, module } = output.parts;
    if (debug.lineOf(origin) || !debug.lineOf(this.origin)) this.origin = origin;
    this.flow.line = output.lineMark(this.origin, routine.name);
    module.at(this.origin, work);
  }

  /** Makes `code` the instruction's result, if it has a name. */
  define({ name }: Instruction, code: string): void {
    if (name !== undefined) this.flow.assign(this.registers.get(name)!, code);
  }

  /** An instruction of the machine. Its result is then in `$v`. */
  execute(name: string, ...args: string[]): void {
    const resume = this.flow.newLabel();
    this.flow.run(`$v = $machine.${name}(${args})`);
    this.flow.pause('$v === $PAUSE', '', resume, this.pauseSite(resume));
    this.flow.place(resume);
  }

  /** A call that may pause. Its result is then in `$v`. */
  await(callee: string, ...args: string[]): void {
    const { flow } = this;
    const resume = flow.newLabel();
    flow.run(`$v = ($depth = ${AWAITING}, ${callee}(${args}))`);
    flow.pause('$v === $PAUSE', '', resume, this.pauseSite(resume));
    flow.run(`$depth = ${RESTING}`);
    flow.place(resume);
  }

  /** As at the end of any loop's turn, the thread can pause here. */
  goBackTo(head: Label): void {
    const { flow } = this;
    flow.pause('$meter.fuel <= 0', '$machine.backEdge();', head, this.pauseSite(head));
    flow.run('$meter.fuel--');
    flow.goto(head);
  }

  private pauseSite(resume: Label): string {
    const { output, routine, flow } = this;
    const body = output.bodyNumberOf(routine.name);
    return output.pauseSite(this.origin, routine.name, { body, labels: [resume, flow.handler] });
  }
}
