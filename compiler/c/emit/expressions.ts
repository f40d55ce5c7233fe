/** The code of values, and of the instructions that only compute. A struct or a vector is an array. */
import { refuseType } from '../data-layout.js';
import { partsOf, type Instruction, type Type, type Value } from '../ir.js';
import { BINARY, CAST } from '../read/operands.js';
import { refuse, refuseMalformed } from '../refusal.js';
import { binary, bitsOf, cast, compareFloats, compareIntegers, fromBits } from './arithmetic.js';
import { literal, resize, signed, toBits, toNumber, wrap } from './arithmetic.js';
import type { Output } from './output.js';

/** One step of a `getelementptr`. */
export interface Index {
  readonly value: Value;
  /** The array that it picks from. The first index of all has none. */
  readonly array?: Extract<Type, { length: number }>;
  /** Set for the last field of a struct, which C code may allocate longer than it is declared. */
  readonly mayBeFlexible: boolean;
  readonly stride: number;
}

export interface Displacement {
  readonly bytes: bigint;
  readonly indexes: readonly Index[];
}

export function elementOf(type: Type): Type {
  return type.kind === 'vector' ? type.element : type;
}

/** Computes a vector a lane at a time. */
export function byLane(type: Type, lane: (pick: (code: string) => string) => string): string {
  if (type.kind !== 'vector') return lane((code) => code);
  return `[${partsOf(type)!.map((_, index) => lane((code) => `${code}[${index}]`))}]`;
}

export function pathIn(code: string, path: readonly number[]): string {
  return code + path.map((index) => `[${index}]`).join('');
}

export function zeroOf(type: Type): string {
  const parts = partsOf(type);
  if (parts) return `[${parts.map(zeroOf)}]`;
  return type.kind === 'float' ? '0' : literal(0, bitsOf(type));
}

export function constantIn(value: Value): bigint | undefined {
  if (value.kind === 'zero') return 0n;
  return value.kind === 'integer' ? BigInt.asIntN(bitsOf(value.type), value.value) : undefined;
}

export class Expressions {
  constructor(
    private readonly output: Output,
    private readonly registers: ReadonlyMap<string, string> = new Map(),
  ) {}

  of(value: Value): string {
    switch (value.kind) {
      case 'local':
        return this.registers.get(value.name) ?? refuseMalformed(`%${value.name} is not defined`);
      case 'global':
        return this.output.addresses.get(value.name) ?? refuse(`${value.name} has no address`);
      case 'integer':
        return literal(value.value, bitsOf(value.type));
      case 'float':
        return `(${Object.is(value.value, -0) ? '-0' : value.value})`;
      case 'zero':
        return zeroOf(value.type);
      case 'aggregate':
        return `[${value.parts.map((part) => this.of(part))}]`;
      case 'expression':
        return this.compute(value.instruction);
    }
  }

  /** An address or a size, as the machine takes it. */
  number(value: Value): string {
    return toNumber(this.of(value), bitsOf(value.type));
  }

  /** The other way. */
  pointer(code: string): string {
    return this.output.layout.pointerBytes === 8 ? `BigInt(${code})` : code;
  }

  compute(instruction: Instruction): string {
    const { op, type, operands, flags, path = [] } = instruction;
    const { support } = this.output;
    const [a, b, c] = operands.map((operand) => this.of(operand));
    const from = operands[0].type;
    const element = elementOf(from);
    const predicate = flags.at(-1) ?? '';
    if (op === 'bitcast') return this.reinterpret(a, from, type);
    if (BINARY.test(op)) return byLane(type, (of) => binary(op, element, of(a), of(b), support));
    if (CAST.test(op))
      return byLane(type, (of) => cast(op, of(a), element, elementOf(type), support));
    switch (op) {
      case 'icmp':
        return byLane(type, (of) => compareIntegers(predicate, bitsOf(element), of(a), of(b)));
      case 'fcmp':
        return byLane(type, (of) => compareFloats(predicate, of(a), of(b)));
      case 'fneg':
        return byLane(type, (of) => `(-${of(a)})`);
      case 'select':
        return byLane(from, (of) => `(${of(a)} ? ${of(b)} : ${of(c)})`);
      case 'getelementptr':
        return this.offsetFrom(a, instruction);
      case 'extractvalue':
        return pathIn(a, path);
      case 'insertvalue':
        return withPart(a, path, b);
      case 'extractelement':
        return `(${a}[${b}] ?? ${zeroOf(type)})`;
      case 'insertelement':
        return withPart(a, [this.number(operands[2])], b);
      case 'shufflevector':
        return byLane(type, (of) => `[...${a}, ...${b}][${of(c)}]`);
      default:
        return a;
    }
  }

  /** The same bits as another type. */
  reinterpret(code: string, from: Type, to: Type): string {
    const { support } = this.output;
    if (!partsOf(from) && !partsOf(to)) {
      if (from.kind === to.kind && bitsOf(from) === bitsOf(to)) return code;
      return fromBits(resize(toBits(code, from, support), bitsOf(from), bitsOf(to)), to, support);
    }
    const lanes = (partsOf(from) ?? [from]).map((lane, index) => {
      const bits = toBits(partsOf(from) ? `${code}[${index}]` : code, lane, support);
      return `BigInt(${bits}) << ${index * bitsOf(lane)}n`;
    });
    const parts = (partsOf(to) ?? [to]).map((lane, index) => {
      const bits = resize(`all >> ${index * bitsOf(lane)}n`, Infinity, bitsOf(lane));
      return fromBits(bits, lane, support);
    });
    return `((all) => ${partsOf(to) ? `[${parts}]` : parts[0]})(${lanes.join(' | ')})`;
  }

  /** How far a `getelementptr` moves: so many bytes for its fields, and a stride for each index. */
  displacementOf({ subject, operands: [, first, ...others] }: Instruction): Displacement {
    const { layout } = this.output;
    let type = subject!;
    let bytes = 0n;
    let mayBeFlexible = false;
    const indexes: Index[] = [];
    if (first) indexes.push({ value: first, mayBeFlexible, stride: layout.bytesOf(type) });
    for (const value of others) {
      if (type.kind === 'struct') {
        const field = Number(constantIn(value));
        bytes += BigInt(layout.offsetsIn(type)[field] ?? refuseMalformed('no such field'));
        mayBeFlexible = true;
        type = type.fields[field] ?? refuseMalformed('no such field');
      } else if (type.kind === 'array' || type.kind === 'vector') {
        indexes.push({ value, array: type, mayBeFlexible, stride: layout.bytesOf(type.element) });
        mayBeFlexible = false;
        type = type.element;
      } else refuseType(type);
    }
    for (const { value, stride } of indexes) bytes += (constantIn(value) ?? 0n) * BigInt(stride);
    return { bytes, indexes };
  }

  private offsetFrom(base: string, instruction: Instruction): string {
    const { bits } = this.output.layout.pointer;
    if (instruction.operands.some(({ type }) => type.kind === 'vector')) {
      refuse('a vector of pointers is not supported: compile with -fno-vectorize');
    }
    const { bytes, indexes } = this.displacementOf(instruction);
    const terms = bytes === 0n ? [] : [literal(bytes, bits)];
    for (const { value, stride } of indexes) {
      if (constantIn(value) !== undefined) continue;
      const indexBits = bitsOf(value.type);
      const index = resize(signed(this.of(value), indexBits), indexBits, bits);
      terms.push(bits === 32 ? `Math.imul(${index}, ${stride})` : `${index} * ${stride}n`);
    }
    return terms.length === 0 ? base : wrap([base, ...terms].join(' + '), bits);
  }
}

function withPart(
  whole: string,
  [index, ...rest]: readonly (number | string)[],
  part: string,
): string {
  if (index === undefined) return part;
  return `${whole}.with(${index}, ${withPart(`${whole}[${index}]`, rest, part)})`;
}
