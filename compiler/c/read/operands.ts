/** Reads types and constants, and the instructions that can also stand inside a constant. */
import { countIn, integer, partsOf, VOID, type Instruction, type Origin } from '../ir.js';
import type { FunctionType, StructType, Type, Value } from '../ir.js';
import { refuse, refuseMalformed } from '../refusal.js';
import { bytesIn, type Tokens } from './tokens.js';

export const BINARY = /^(f?(add|sub|mul)|[fsu](div|rem)|shl|[la]shr|and|or|xor)$/;
export const CAST =
  /^(trunc|[sz]ext|fp(trunc|ext|to[su]i)|[su]itofp|ptrtoint|inttoptr|bitcast|addrspacecast)$/;
const PURE = /^(getelementptr|[if]cmp|select|fneg|freeze|(extract|insert)element|shufflevector)$/;

const TYPE_START = /^([%[{<]|(i\d+|void|ptr|float|double|half|bfloat|\w*fp(80|128)|metadata)$)/;
const ZERO = /^(null|undef|poison|zeroinitializer)$/;
const VALUE_START = /^([%@[{<\d-]|c"|(true|false|splat|blockaddress|asm)$)/;
const WORD = /^([a-z]|")/;
const MAX_BITS = 1024;
/** A few short lines can describe a type that has more parts than any computer could visit. */
const MAX_COUNT = { types: 100_000, numbers: 4096 };

export interface Attributes {
  readonly words: string[];
  /** The type in `byval(…)`. */
  copied?: Type;
}

/** What the whole text says, and a line cannot be read without. */
export interface Context {
  readonly pointer: Type;
  namedType(name: string): Type;
}

export function isPure(op: string): boolean {
  return BINARY.test(op) || CAST.test(op) || PURE.test(op);
}

/** Only a variable in memory may have any number of numbers. */
export function limited(type: Type, what: keyof typeof MAX_COUNT): Type {
  if (countIn(type, what) <= MAX_COUNT[what]) return type;
  return refuse(
    `this is too large to translate: it is made of more than ${MAX_COUNT[what]} ${what}`,
  );
}

function startsValue(token: string): boolean {
  return VALUE_START.test(token) || ZERO.test(token) || isPure(token);
}

function comparisonType({ type }: Value): Type {
  return type.kind === 'vector' ? { ...type, element: integer(1) } : integer(1);
}

function vectorIn(operand: Value | undefined): Extract<Type, { element: Type }> {
  return operand?.type.kind === 'vector' ? operand.type : refuseMalformed('expected a vector');
}

export class OperandReader {
  constructor(
    protected readonly tokens: Tokens,
    protected readonly context: Context,
    protected readonly origin: Origin,
  ) {}

  /** Each version of LLVM has more of them, and few change what a program does. */
  attributes(until: 'type' | 'value'): Attributes {
    const { tokens } = this;
    const found: Attributes = { words: [] };
    const isEnd = (token: string): boolean =>
      until === 'type' ? TYPE_START.test(token) : startsValue(token);
    while (WORD.test(tokens.peek()) && !isEnd(tokens.peek())) {
      const word = tokens.next();
      found.words.push(word);
      if (word === 'align' || word === 'cc') tokens.count();
      else if (word === 'byval') found.copied = this.inBrackets(() => this.type());
      else if (tokens.peek() === '(') tokens.skip();
    }
    return found;
  }

  type(): Type {
    const { tokens, context } = this;
    // A struct may point to itself, so a name is looked up only if no star follows it.
    const isNamed = tokens.peek().startsWith('%');
    const name = isNamed ? tokens.name('%') : '';
    let type = isNamed ? undefined : this.unnamedType();
    for (;;) {
      if (tokens.accept('addrspace')) refuse('address spaces are not supported');
      if (tokens.accept('*')) type = context.pointer;
      else if (tokens.accept('(')) type = this.functionType(type ?? context.namedType(name));
      else return limited(type ?? context.namedType(name), 'types');
    }
  }

  typedValue(): Value {
    const type = this.type();
    this.attributes('value');
    return this.value(type);
  }

  value(type: Type): Value {
    const { tokens } = this;
    const first = tokens.peek();
    if (!startsValue(first)) tokens.refuse('a value');
    if (first.startsWith('%')) return { kind: 'local', type, name: tokens.name('%') };
    if (first.startsWith('@')) return { kind: 'global', type, name: tokens.name('@') };
    if (first === 'blockaddress') refuse("a label's address is not supported: use a `switch`");
    tokens.next();
    if (ZERO.test(first) || type.kind === 'other') return { kind: 'zero', type };
    if (isPure(first)) return { kind: 'expression', type, instruction: this.pure(first, true) };
    const hasParts = type.kind === 'struct' || 'element' in type;
    return hasParts ? this.aggregate(type, first) : numberIn(first, type);
  }

  /** What follows the name of an instruction that only computes. */
  protected pure(op: string, isConstant: boolean): Instruction {
    const { tokens, origin } = this;
    const flags = isConstant ? this.wordsBeforeBracket() : this.attributes('type').words;
    const subject = op === 'getelementptr' ? this.type() : undefined;
    if (subject) tokens.expect(',');
    const operands = [this.typedValue()];
    const [first] = operands;
    const sharesType = !isConstant && (BINARY.test(op) || op.endsWith('cmp'));
    while (tokens.accept(',')) {
      tokens.accept('inrange');
      operands.push(sharesType ? this.value(first.type) : this.typedValue());
    }
    const type = this.resultOf(op, operands);
    if (isConstant) tokens.expect(')');
    return { op, origin, type, operands, flags, subject };
  }

  private wordsBeforeBracket(): string[] {
    const words: string[] = [];
    while (!this.tokens.accept('(')) words.push(this.tokens.next());
    return words;
  }

  private resultOf(op: string, operands: readonly Value[]): Type {
    const [first, second, third] = operands;
    const wanted = /^(select|insertelement|shufflevector)$/.test(op) ? 3 : 2;
    const isUnary = CAST.test(op) || /^(getelementptr|fneg|freeze)$/.test(op);
    if (!isUnary && operands.length !== wanted) refuseMalformed(`${op} takes ${wanted} operands`);
    if (op.endsWith('cmp')) return comparisonType(first);
    if (op === 'select') return second.type;
    if (op === 'extractelement') return vectorIn(first).element;
    if (op === 'shufflevector') return { ...vectorIn(first), length: vectorIn(third).length };
    if (!CAST.test(op)) return first.type;
    this.tokens.expect('to');
    return this.type();
  }

  private inBrackets<Item>(item: () => Item): Item {
    this.tokens.expect('(');
    const found = item();
    this.tokens.expect(')');
    return found;
  }

  private unnamedType(): Type {
    const { tokens } = this;
    if (!TYPE_START.test(tokens.peek())) tokens.refuse('a type');
    const first = tokens.next();
    if (first === '{') return this.struct(false);
    if (first === '<' && tokens.accept('{')) return this.struct(true);
    if (first === '[' || first === '<') {
      const length = tokens.count();
      tokens.expect('x');
      const element = this.type();
      tokens.expect(first === '[' ? ']' : '>');
      return { kind: first === '[' ? 'array' : 'vector', length, element };
    }
    if (first === 'ptr') return this.context.pointer;
    if (first === 'void') return VOID;
    if (first === 'float') return { kind: 'float', bits: 32 };
    if (first === 'double') return { kind: 'float', bits: 64 };
    const bits = Number(/^i(\d+)$/.exec(first)?.[1]);
    return bits >= 1 && bits <= MAX_BITS ? integer(bits) : { kind: 'other', name: first };
  }

  private struct(isPacked: boolean): StructType {
    const fields = this.tokens.list('}', () => this.type());
    if (isPacked) this.tokens.expect('>');
    return { kind: 'struct', fields, isPacked };
  }

  private functionType(result: Type): FunctionType {
    const { tokens } = this;
    const listed = tokens.list(')', () => (tokens.accept('...') ? undefined : this.type()));
    const parameters = listed.filter((type) => type !== undefined);
    return { kind: 'function', result, parameters, isVariadic: parameters.length < listed.length };
  }

  private aggregate(type: Type, first: string): Value {
    const parts = this.parts(type, first);
    const length = 'length' in type ? type.length : partsOf(type)!.length;
    if (parts.length !== length) refuseMalformed('a constant does not fit its type');
    return { kind: 'aggregate', type, parts };
  }

  private parts(type: Type, first: string): Value[] {
    const { tokens } = this;
    const part = (): Value => this.typedValue();
    if (first.startsWith('c"')) {
      const byte = integer(8);
      return [...bytesIn(first)].map((code) => ({
        kind: 'integer',
        type: byte,
        value: BigInt(code),
      }));
    }
    if (first === 'splat') {
      const each = this.inBrackets(part);
      return partsOf(limited(type, 'numbers'))!.map(() => each);
    }
    if (first === '[') return tokens.list(']', part);
    if (first === '{') return tokens.list('}', part);
    if (first !== '<') refuseMalformed(`\`${first}\` does not fit its type`);
    if (!tokens.accept('{')) return tokens.list('>', part);
    const fields = tokens.list('}', part);
    tokens.expect('>');
    return fields;
  }
}

function numberIn(token: string, type: Type): Value {
  const digits = token === 'true' ? '1' : token === 'false' ? '0' : token;
  if (type.kind === 'integer' && /^-?\d+$/.test(digits)) {
    return { kind: 'integer', type, value: BigInt.asUintN(type.bits, BigInt(digits)) };
  }
  // In hexadecimal, even a float is written with the bits of a double.
  if (type.kind === 'float' && /^0x[0-9a-f]{1,16}$/i.test(token)) {
    const bits = Buffer.from(token.slice(2).padStart(16, '0'), 'hex');
    return { kind: 'float', type, value: bits.readDoubleBE() };
  }
  if (type.kind === 'float' && /^-?\d+\.\d*(e[-+]?\d+)?$/i.test(token)) {
    return { kind: 'float', type, value: Number(token) };
  }
  return refuseMalformed(`\`${token.slice(0, 40)}\` does not fit its type`);
}
