/**
 * Keeps, for the debugger, the variables that an optimiser has left no home. Each has a slot that
 * holds a constant, or else names the slot with a copy of its value. No code reads any of these slots,
 * so no frame keeps them.
 */
import { referenceTo, type CLocal } from '../../../machine/c-debug.js';
import { quote } from '../../marks.js';
import { instructionsOf, type Binding, type Instruction } from '../ir.js';
import type { Locals } from './locals.js';
import type { Steps } from './steps.js';

export class Bindings {
  /** By the node of each variable, and then by the name of each value: its place among the slots. */
  private readonly variables = new Map<string, number>();
  private readonly copies = new Map<string, number>();
  private readonly described: CLocal[] = [];

  constructor(
    private readonly steps: Steps,
    locals: Locals,
  ) {
    const { routine, output } = steps;
    const { debug } = output.parts;
    const all = [...routine.bindings.values()].flat();
    const origins = all.length > 0 ? instructionsOf(routine).map(({ origin }) => origin) : [];
    const lastLines = debug.lastLinesOf(origins);
    for (const node of new Set(all.map(({ variable }) => variable))) {
      const local = debug.localOf(node, lastLines);
      if (local.name === '' || local.shape.kind !== 'scalar') continue;
      this.variables.set(node, this.variables.size);
      this.described.push({ ...local, isInMemory: false, isFloat: local.shape.float === true });
    }
    for (const { value } of all) {
      if (value?.kind !== 'local' || this.copies.has(value.name)) continue;
      // A pointer into the frame is only an offset.
      const home = locals.at(value)?.home.kind;
      if (home === 'value' || home === 'bytes' || !steps.registers.has(value.name)) continue;
      this.copies.set(value.name, this.variables.size + this.copies.size);
    }
    output.locals[output.bodyNumberOf(routine.name)].push(...this.described);
  }

  /** They come after all else that has a name. */
  get ids(): [id: string, name: string][] {
    const names = [...this.described.map(({ name }) => name), ...[...this.copies].map(() => '')];
    return names.map((name, place) => [idAt(place), name]);
  }

  /** Just after a value has been made. */
  copy(name = ''): void {
    const place = this.copies.get(name);
    if (place !== undefined) this.steps.flow.assign(idAt(place), this.steps.registers.get(name)!);
  }

  before({ origin }: Instruction): void {
    for (const { variable, value } of this.steps.routine.bindings.get(origin.line) ?? []) {
      const place = this.variables.get(variable);
      if (place !== undefined) this.steps.flow.assign(idAt(place), this.codeOf(value, place));
    }
  }

  private codeOf(value: Binding['value'], place: number): string {
    if (value?.kind === 'integer') return `${value.value}n`;
    if (value?.kind === 'global') return this.steps.output.addresses.get(value.name) ?? 'void 0';
    const copy = value?.kind === 'local' ? this.copies.get(value.name) : undefined;
    return copy === undefined ? 'void 0' : quote(referenceTo(copy - place));
  }
}

function idAt(place: number): string {
  return `bound$b${place}`;
}
