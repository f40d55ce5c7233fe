/** The top level of a C program: its variables, their first values, and the table of its functions. */
import type { CDebug } from '../../../machine/c-debug.js';
import { quote } from '../../marks.js';
import type { Translation } from '../../translate/output.js';
import { describe, shapeOfType, type Described } from '../debug-types.js';
import type { Global, Value } from '../ir.js';
import { bitsOf, literal, toBits } from './arithmetic.js';
import { fitted } from './calls.js';
import { Expressions } from './expressions.js';
import { GAP_BYTES, Output, type Parts } from './output.js';
import { writeRoutine } from './routine.js';

/** A function's address lies beyond all memory, so that it cannot be loaded from. */
const FIRST_FUNCTION = 0x7000_0000;
const FUNCTION_BYTES = 16;
const MAX_NAME_CHARS = 24;

/** A string literal goes by its text. */
function nameOf({ name, initial }: Global): string {
  if (!/^\.?str\b/.test(name) || initial?.kind !== 'aggregate') return name;
  const codes = initial.parts.map((part) => (part.kind === 'integer' ? Number(part.value) : 0));
  const text = Buffer.from(codes).toString().replace(/\0+$/, '');
  return JSON.stringify(text.length > MAX_NAME_CHARS ? `${text.slice(0, MAX_NAME_CHARS)}…` : text);
}

interface Translated {
  readonly translation: Translation;
  readonly debug: CDebug;
}

class ProgramWriter {
  private readonly output: Output;
  private readonly expressions: Expressions;
  private readonly threadLocalOffsets = new Map<Global, number>();

  constructor(private readonly parts: Parts) {
    this.output = new Output(parts);
    this.expressions = new Expressions(this.output);
  }

  write(): Translated {
    const { output, parts } = this;
    const { reach, module } = parts;
    const globals = [...reach.globals.values()];
    const pointedTo = [...reach.pointedTo].map(
      (name, index) => [FIRST_FUNCTION + index * FUNCTION_BYTES, name] as const,
    );
    const functions = pointedTo.map(([address, name]) => {
      output.addresses.set(name, literal(address, output.layout.pointer.bits));
      return `[${address}, ${this.entryTo(name)}]`;
    });
    for (const global of globals) module.at(global.origin, () => this.declare(global));
    const variables = globals.map((global) => module.at(global.origin, () => this.define(global)));
    for (const routine of reach.routines.values()) writeRoutine(output, routine);

    const definition = [
      `pointerBytes: ${output.layout.pointerBytes}`,
      `ownBytes: ${output.ownBytes}`,
      `starts: [${reach.starts.map((name) => this.entryTo(name))}]`,
      `functions: new Map([${functions}])`,
      `variables: [${variables}]`,
      `uses: ${JSON.stringify([...reach.libraryFunctions])}`,
    ];
    const program = output.newName('program');
    output.statements.push(`const ${program} = ${output.support('cProgram')}({${definition}});`);
    const debug = {
      pointees: parts.debug.pointees,
      functions: pointedTo,
      threadLocals: [...this.threadLocalOffsets.keys()].map((each) => this.describe(each).name),
      locals: output.locals,
    };
    return { translation: output.finish(program), debug };
  }

  /** A function as the library, or a call through a pointer, sees it. */
  private entryTo(name: string): string {
    const { output, parts } = this;
    const routine = parts.reach.routines.get(name);
    if (!routine) {
      const call = `${parts.library.function(name)}(...args.map(${output.support('narrow')}))`;
      return `{name: ${quote(name)}, parameters: 0, call: (...args) => ${call}}`;
    }
    return parts.module.at(routine.origin, () => {
      const args = routine.parameters.map(({ type }, n) =>
        fitted(`args[${n}]`, type, output.support),
      );
      const call = `${output.bodyOf(name)}(${[0, 0, ...args]})`;
      return `{name: ${quote(name)}, parameters: ${args.length}, call: (...args) => ${call}}`;
    });
  }

  private describe(global: Global): Described {
    const { layout } = this.output;
    const { name = nameOf(global), type } = this.parts.debug.variableOf(global.origin.node);
    const shape = describe(type)?.shape ?? shapeOfType(global.type, layout);
    return { name, shape, bytes: layout.bytesOf(global.type) };
  }

  private declare(global: Global): void {
    const { output, expressions } = this;
    const { layout, support } = output;
    const align = global.align ?? layout.alignOf(global.type);
    if (global.isThreadLocal) {
      const offset = output.reserveOwn(layout.bytesOf(global.type), align);
      this.threadLocalOffsets.set(global, offset);
      output.addresses.set(global.name, expressions.pointer(`${support('ownAddress')}(${offset})`));
      return;
    }
    const name = output.newName(`global${output.addresses.size}`);
    const traits = JSON.stringify({ readOnly: global.isConstant, gapBytes: GAP_BYTES });
    const type = output.constant(this.describe(global));
    const address = expressions.pointer(`${support('declare')}(${type}, ${align}, ${traits})`);
    output.statements.push(`${output.lineMark(global.origin, '')}const ${name} = ${address};`);
    output.addresses.set(global.name, name);
  }

  /** As `Variable` in `libc/support/program.ts`. */
  private define(global: Global): string {
    const { output } = this;
    const offset = this.threadLocalOffsets.get(global);
    const place =
      offset === undefined
        ? `address: Number(${output.addresses.get(global.name)})`
        : `offset: ${offset}`;
    const type = output.constant(this.describe(global));
    const numbers = global.initial ? this.numbersIn(global.initial, 0) : [];
    return `{${place}, type: ${type}, isConstant: ${global.isConstant}, numbers: [${numbers}]}`;
  }

  /** The offset, size and bits of each number that is not zero. */
  private numbersIn(value: Value, offset: number): string[] {
    const { layout, support } = this.output;
    const { type } = value;
    if (value.kind === 'zero' || (value.kind === 'integer' && value.value === 0n)) return [];
    if (value.kind === 'aggregate') {
      return value.parts.flatMap((part, index) =>
        this.numbersIn(part, offset + layout.offsetOfPart(type, index)),
      );
    }
    const bits = toBits(this.expressions.of(value), type, support);
    return [`[${offset}, ${Math.ceil(bitsOf(type) / 8)}, ${bits}]`];
  }
}

export function translateProgram(parts: Parts): Translated {
  return new ProgramWriter(parts).write();
}
