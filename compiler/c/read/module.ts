/**
 * A file of LLVM's text. Each definition is read only when it is asked for, so a function that the
 * program never calls may hold anything.
 */
import { InputError, type Place } from '../../../base/errors.js';
import { DataLayout } from '../data-layout.js';
import type { Binding, Block, Global, Instruction, Origin, Parameter } from '../ir.js';
import type { Routine, Signature, Type, Value } from '../ir.js';
import { atPlace, refuse, refuseMalformed } from '../refusal.js';
import { InstructionReader, NO_ASSEMBLY } from './instructions.js';
import { Metadata } from './metadata.js';
import { limited, OperandReader, type Context } from './operands.js';
import { nameIn, tokenise, Tokens } from './tokens.js';

const NAME = '(?:[-\\w.$]+|"[^"]*")';
const FUNCTION_NAME = new RegExp(`(@${NAME})\\(`);
const ASSIGNED_NAME = new RegExp(`^([%@]${NAME}) = `);
const LABEL = new RegExp(`^(${NAME}):`);
/** Clang 19 writes `#dbg_declare(…)` where earlier ones call `@llvm.dbg.declare(…)`. */
const DEBUG_RECORD = /^\s*(#dbg_|(tail )?call void @llvm\.dbg\.)/;
const DESCRIBED_VALUE = new RegExp(
  `(%${NAME}), (?:metadata )?(!\\d+), (?:metadata )?!DIExpression\\(\\)`,
);
const ASSIGNED_PLACE = new RegExp(
  `dbg_assign\\([^!]*(!\\d+), !DIExpression\\(\\), !\\d+, ptr (%${NAME}),`,
);
/** The value's last word, the variable, and what is to be computed from the value. */
const BOUND_VALUE =
  /dbg[._]value\(.*?([^\s,]+), (?:metadata )?(!\d+), (?:metadata )?!DIExpression\((\))?/;
const IGNORED = /^(\s*$|\s*;|source_filename|target |attributes |!|\$|uselistorder)/;
const TERMINATOR = /^(ret|br|switch|unreachable)$/;

export class Module implements Context {
  readonly layout: DataLayout;
  readonly triple: string;
  readonly metadata = new Metadata();
  /** Where a refusal is reported. Debug information can do better than a line of LLVM's text. */
  placeOf = ({ line }: Origin): Place => ({ file: this.file, line });

  private readonly lines: readonly string[];
  /** The index of the line at which each starts. */
  private readonly typeLines = new Map<string, number>();
  private readonly globalLines = new Map<string, number>();
  private readonly functionLines = new Map<string, number>();
  private readonly types = new Map<string, Type>();

  constructor(
    private readonly file: string,
    text: string,
  ) {
    this.lines = text.split('\n');
    const description = /^target datalayout = "(.*)"/m.exec(text)?.[1] ?? '';
    this.triple = /^target triple = "(.*)"/m.exec(text)?.[1] ?? '';
    this.layout = atPlace(
      () => ({ file }),
      () => new DataLayout(description),
    );
    for (let index = 0; index < this.lines.length; index++) index = this.sort(index);
  }

  get pointer(): Type {
    return this.layout.pointer;
  }

  at<Result>(origin: Origin, work: () => Result): Result {
    return atPlace(() => this.placeOf(origin), work);
  }

  kindOf(name: string): 'variable' | 'routine' | 'declared function' | undefined {
    if (this.globalLines.has(name)) return 'variable';
    const index = this.functionLines.get(name);
    if (index === undefined) return undefined;
    return this.lines[index].startsWith('define') ? 'routine' : 'declared function';
  }

  namedType(name: string): Type {
    const known = this.types.get(name);
    if (known) return known;
    const index = this.typeLines.get(name) ?? refuseMalformed(`there is no type %${name}`);
    const tokens = new Tokens(tokenise(this.lines[index]).slice(3));
    // This is also what it is inside itself, where it can only be part of a function's type.
    const opaque: Type = { kind: 'other', name };
    this.types.set(name, opaque);
    const reader = new OperandReader(tokens, this, { line: index + 1 });
    const type = tokens.accept('opaque') ? opaque : reader.type();
    this.types.set(name, type);
    return type;
  }

  global(name: string): Global {
    return this.read(this.globalLines.get(name)!, (tokens, reader, origin) => {
      tokens.next();
      tokens.expect('=');
      const { words } = reader.attributes('type');
      if (words.includes('alias') || words.includes('ifunc')) {
        refuse(`\`${name}\` is an alias, which is not supported: use the name that it stands for`);
      }
      const type = reader.type();
      const isDeclared = words.includes('external') || words.includes('extern_weak');
      const initial = isDeclared ? undefined : reader.value(type);
      while (tokens.peek() !== '' && !tokens.accept('align')) tokens.skip();
      const align = tokens.peek() === '' ? undefined : Math.max(1, tokens.count());
      const isConstant = words.includes('constant');
      const isThreadLocal = words.includes('thread_local');
      return { name, origin, type, initial, align, isConstant, isThreadLocal };
    });
  }

  signature(name: string): Signature {
    return this.read(this.functionLines.get(name)!, (tokens, reader, origin) => {
      while (!tokens.peek().startsWith('@') && tokens.peek(1).startsWith('!')) tokens.next();
      if (tokens.peek().startsWith('!')) tokens.next();
      reader.attributes('type');
      const result = limited(reader.type(), 'numbers');
      tokens.name('@');
      tokens.expect('(');
      const listed = tokens.list(')', (): Parameter | undefined => {
        if (tokens.accept('...')) return undefined;
        const type = limited(reader.type(), 'numbers');
        const { copied } = reader.attributes('value');
        return { type, copied, name: tokens.peek().startsWith('%') ? tokens.name('%') : '' };
      });
      const parameters = listed.filter((parameter) => parameter !== undefined);
      return { name, origin, result, parameters, isVariadic: parameters.length < listed.length };
    });
  }

  routine(name: string): Routine {
    const { lines } = this;
    const signature = this.signature(name);
    const variables = new Map<string, string>();
    const bindings = new Map<number, Binding[]>();
    let waiting: Binding[] = [];
    const blocks: { label: string; instructions: Instruction[] }[] = [];
    for (let index = this.functionLines.get(name)! + 1; lines[index].trim() !== '}'; index++) {
      const line = lines[index];
      const label = LABEL.exec(line)?.[1];
      if (/^\s*(;|$)/.test(line)) continue;
      if (label !== undefined) {
        blocks.push({ label: nameIn(label), instructions: [] });
      } else if (DEBUG_RECORD.test(line)) {
        const [value, node] = describedBy(line);
        if (node && !variables.has(nameIn(value))) variables.set(nameIn(value), node);
        waiting.push(...bindingsIn(line, this.pointer));
      } else {
        if (blocks.length === 0) blocks.push({ label: entryLabel(signature), instructions: [] });
        if (waiting.length > 0) bindings.set(index + 1, waiting);
        waiting = [];
        const last = this.lastLineOf(index);
        blocks.at(-1)!.instructions.push(this.instruction(index, last));
        index = last;
      }
    }
    this.at(signature.origin, () => checkBlocks(blocks));
    return { ...signature, blocks, variables, bindings };
  }

  /** Notes what starts at a line, and returns the line at which it ends. */
  private sort(index: number): number {
    const { lines, file } = this;
    const line = lines[index];
    const refuseLine = (problem: string): never => {
      throw new InputError(problem, { file, line: index + 1 });
    };
    if (/^!\d+ /.test(line)) this.metadata.add(line);
    if (IGNORED.test(line)) return index;
    if (line.startsWith('module asm')) throw new InputError(NO_ASSEMBLY, { file });
    const isFunction = /^(define|declare) /.test(line);
    const name = (isFunction ? FUNCTION_NAME : ASSIGNED_NAME).exec(line)?.[1];
    if (!name) return refuseLine("this is not LLVM's text, which `clang -S -emit-llvm` writes");
    const values = isFunction ? this.functionLines : this.globalLines;
    (name.startsWith('%') ? this.typeLines : values).set(nameIn(name), index);
    if (!line.startsWith('define')) return index;
    let end = index;
    while (end < lines.length && lines[end].trim() !== '}') end++;
    return end < lines.length ? end : refuseLine('this function has no end: the file is cut short');
  }

  /** Only a `switch` takes several lines. */
  private lastLineOf(first: number): number {
    const { lines } = this;
    if (!/^\s*switch .*\[\s*$/.test(lines[first])) return first;
    let last = first;
    while (!/^\s*\]/.test(lines[last]) && lines[last + 1].trim() !== '}') last++;
    return last;
  }

  private instruction(first: number, last: number): Instruction {
    const all = tokenise(this.lines.slice(first, last + 1).join('\n'));
    const origin = originOf(all, first);
    const end = all.findIndex((token, at) => token === ',' && /^![a-z]/i.test(all[at + 1] ?? ''));
    const tokens = new Tokens(end < 0 ? all : all.slice(0, end));
    return this.at(origin, () => new InstructionReader(tokens, this, origin).instruction());
  }

  private read<Result>(
    index: number,
    reading: (tokens: Tokens, reader: OperandReader, origin: Origin) => Result,
  ): Result {
    const all = tokenise(this.lines[index]);
    const origin = originOf(all, index);
    const tokens = new Tokens(all);
    return this.at(origin, () => reading(tokens, new OperandReader(tokens, this, origin), origin));
  }
}

/** The value that a record of debug information is about, and the node of its variable. */
function describedBy(line: string): [value: string, node?: string] {
  const assigned = ASSIGNED_PLACE.exec(line);
  if (assigned) return [assigned[2], assigned[1]];
  const [, value = '', node] = DESCRIBED_VALUE.exec(line) ?? [];
  return [value, node];
}

/** Only a register, a global or a whole number is followed. Its type plays no part. */
function bindingsIn(line: string, type: Type): Binding[] {
  const [, word, variable, isWhole] = BOUND_VALUE.exec(line) ?? [];
  if (!variable) return [];
  const digits = word.replace(/^(null|false)$/, '0').replace(/^true$/, '1');
  let value: Value | undefined;
  if (/^-?\d+$/.test(digits)) value = { kind: 'integer', type, value: BigInt(digits) };
  if (/^[%@][-\w.$]+$/.test(word))
    value = { kind: word[0] === '%' ? 'local' : 'global', type, name: nameIn(word) };
  return [{ variable, value: isWhole ? value : undefined }];
}

function originOf(tokens: readonly string[], index: number): Origin {
  const mark = tokens.indexOf('!dbg');
  return { line: index + 1, node: mark < 0 ? undefined : tokens[mark + 1] };
}

/** A first block with no label takes the number after those of the parameters. */
function entryLabel({ parameters }: Signature): string {
  return String(parameters.filter(({ name }) => /^\d*$/.test(name)).length);
}

function checkBlocks(blocks: readonly Block[]): void {
  const labels = new Set(blocks.map(({ label }) => label));
  if (blocks.length === 0) refuseMalformed('this function has no body');
  if (labels.size < blocks.length) refuseMalformed('two blocks of this function have one label');
  for (const { label, instructions } of blocks) {
    const ends = instructions.filter(({ op }) => TERMINATOR.test(op));
    if (ends.length !== 1 || ends[0] !== instructions.at(-1)) {
      refuseMalformed(
        `the block %${label} of this function must end with its one branch or return`,
      );
    }
    const missing = instructions.flatMap((each) => each.labels ?? []).find((l) => !labels.has(l));
    if (missing !== undefined) refuseMalformed(`this function has no block %${missing}`);
  }
}
