/** LLVM's instructions, as far as a C program needs them. A pointer is an integer like any other. */

export interface IntegerType {
  readonly kind: 'integer';
  readonly bits: number;
}

export interface StructType {
  readonly kind: 'struct';
  readonly fields: readonly Type[];
  readonly isPacked: boolean;
}

export interface ListType {
  readonly kind: 'array' | 'vector';
  readonly length: number;
  readonly element: Type;
}

export interface FunctionType {
  readonly kind: 'function';
  readonly result: Type;
  readonly parameters: readonly Type[];
  readonly isVariadic: boolean;
}

export type Type =
  | IntegerType
  | StructType
  | ListType
  | FunctionType
  | { readonly kind: 'float'; readonly bits: 32 | 64 }
  | { readonly kind: 'void' }
  /** It may be named, but no value can have it. */
  | { readonly kind: 'other'; readonly name: string };

export const VOID: Type = { kind: 'void' };

export function integer(bits: number): IntegerType {
  return { kind: 'integer', bits };
}

export function isSame(one: Type, other: Type): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}

/** The types of an aggregate's or a vector's parts; nothing for any other. */
export function partsOf(type: Type): readonly Type[] | undefined {
  if (type.kind === 'struct') return type.fields;
  if (type.kind !== 'array' && type.kind !== 'vector') return undefined;
  return new Array<Type>(type.length).fill(type.element);
}

const counts = { numbers: new WeakMap<Type, number>(), types: new WeakMap<Type, number>() };

/** How many numbers a value of it holds, or how many types it takes to spell it out in full. */
export function countIn(type: Type, what: keyof typeof counts): number {
  if (type.kind === 'integer' || type.kind === 'float') return 1;
  const known = counts[what].get(type);
  if (known !== undefined) return known;
  const sum = (parts: readonly Type[]): number =>
    parts.reduce((total, part) => total + countIn(part, what), 0);
  let count = 0;
  if (type.kind === 'struct') count = sum(type.fields);
  if (type.kind === 'function') count = sum([type.result, ...type.parameters]);
  if ('element' in type)
    count = (what === 'numbers' ? type.length : 1) * countIn(type.element, what);
  count = Math.max(1, what === 'types' ? count + 1 : count);
  counts[what].set(type, count);
  return count;
}

export type Value = { readonly type: Type } & (
  | { readonly kind: 'local' | 'global'; readonly name: string }
  | { readonly kind: 'integer'; readonly value: bigint }
  | { readonly kind: 'float'; readonly value: number }
  /** Also `null`, `undef` and `poison`. */
  | { readonly kind: 'zero' }
  | { readonly kind: 'aggregate'; readonly parts: readonly Value[] }
  | { readonly kind: 'expression'; readonly instruction: Instruction }
);

export function constant(type: Type, value: number): Value {
  return { kind: 'integer', type, value: BigInt(value) };
}

/** Where something stands in LLVM's text, and its node of debug information if it has one. */
export interface Origin {
  readonly line: number;
  readonly node?: string;
}

export interface Instruction {
  readonly op: string;
  readonly origin: Origin;
  /** The name and type of its result. */
  readonly name?: string;
  readonly type: Type;
  /** A call's first is what it calls. A `store` has its value and then its address. */
  readonly operands: readonly Value[];
  /** Words such as `volatile`, `weak`, a comparison's `slt` or an atomic's `add`, in their order. */
  readonly flags: readonly string[];
  /** What an `alloca` makes room for, a `getelementptr` points into, or a call takes its callee for. */
  readonly subject?: Type;
  readonly align?: number;
  /** As LLVM spells them. A comparison has a second, for failure. */
  readonly orders?: readonly string[];
  /** Where a branch goes, a `switch`'s default first; or where each operand of a `phi` comes from. */
  readonly labels?: readonly string[];
  /** For `extractvalue` and `insertvalue`. */
  readonly path?: readonly number[];
  /** For each argument of a call that stands for a copy of what it points to, the type of that. */
  readonly copied?: readonly (Type | undefined)[];
  /** The text of inline assembly. */
  readonly assembly?: string;
}

export interface Block {
  readonly label: string;
  readonly instructions: readonly Instruction[];
}

export interface Parameter {
  readonly name: string;
  readonly type: Type;
  /** Set if it points to a struct of which the function is to have its own copy. */
  readonly copied?: Type;
}

export interface Signature {
  readonly name: string;
  readonly origin: Origin;
  readonly result: Type;
  readonly parameters: readonly Parameter[];
  readonly isVariadic: boolean;
}

/** In optimised code: from here on, the variable of this node has this value, or one that is lost. */
export interface Binding {
  readonly variable: string;
  readonly value: Value | undefined;
}

export interface Routine extends Signature {
  readonly blocks: readonly Block[];
  /** By a value's name, the debug information of the variable that it is, or points to. */
  readonly variables: ReadonlyMap<string, string>;
  /** By the line of LLVM's text of the instruction that they come before. */
  readonly bindings: ReadonlyMap<number, readonly Binding[]>;
}

export interface Global {
  readonly name: string;
  readonly origin: Origin;
  readonly type: Type;
  /** Absent if it is only declared. */
  readonly initial?: Value;
  readonly align?: number;
  readonly isConstant: boolean;
  readonly isThreadLocal: boolean;
}

export function instructionsOf({ blocks }: Pick<Routine, 'blocks'>): Instruction[] {
  return blocks.flatMap(({ instructions }) => instructions);
}

/** The name of the function that a call names, even through a cast. */
export function calleeOf({ op, operands: [callee] }: Instruction): string | undefined {
  if (op !== 'call' || !callee) return undefined;
  const isCast = callee.kind === 'expression' && callee.instruction.op === 'bitcast';
  const named = isCast ? callee.instruction.operands[0] : callee;
  return named.kind === 'global' ? named.name : undefined;
}

/** Such as `memcpy` for a call of `llvm.memcpy.p0.p0.i32`. */
export function intrinsicOf(instruction: Instruction): string | undefined {
  const name = calleeOf(instruction);
  if (!name?.startsWith('llvm.')) return undefined;
  return name.slice('llvm.'.length).replace(/\.(p\d|i\d|f\d|v\d|inline).*$/, '');
}
