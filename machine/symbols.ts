import type { Scalar, Shape, Value } from './instruction-set.js';
import { WORD_BYTES } from './architecture.js';
import type { CDebug } from './c-debug.js';
import { numberOf, showNumber, valueOfField } from './c-values.js';
import { HeapBlocks, type HeapUsage } from './heap-blocks.js';
import type { MemoryValue } from './result.js';

export interface Variable {
  readonly name: string;
  /** The module that was running when it was declared. */
  readonly file: string;
  readonly section: number;
  /** As guest code uses it: virtual in a user section. */
  readonly address: number;
  readonly bytes: number;
  readonly shape: Shape;
  readonly readOnly?: boolean;
}

/** Starts the names of the variables that `smplab/threads` keeps for itself. */
export const LIBRARYS_OWN = '[threads].';

/** Something in memory, with the program's name for it. */
export interface Located {
  readonly address: number;
  readonly shape: Shape;
  readonly path: string;
}

export function hex(address: number): string {
  return `0x${address.toString(16)}`;
}

/** Turns addresses into the program's own names. */
export class Symbols {
  readonly variables: readonly Variable[];
  /** They count as variables, from when they are allocated in this process. */
  readonly blocks = new HeapBlocks();

  constructor(
    variables: readonly Variable[],
    readonly heap: HeapUsage = { allocates: false, holdsPlainData: false, isC: false },
    readonly debug?: CDebug,
  ) {
    this.variables = variables.toSorted((a, b) => a.address - b.address);
  }

  variableAt(address: number): Variable | undefined {
    let low = 0;
    let high = this.variables.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.variables[middle].address <= address) low = middle + 1;
      else high = middle;
    }
    const variable = this.variables[low - 1] as Variable | undefined;
    return variable && address < variable.address + variable.bytes
      ? variable
      : this.blocks.at(address);
  }

  /** Whether `path` names a variable, or a field or element of one. */
  has(path: string): boolean {
    return this.variables.some(
      ({ name, shape }) => path.startsWith(name) && leadsInto(shape, path.slice(name.length)),
    );
  }

  /** Such as `envs[3].lock.held`; or the address in hexadecimal, if no variable is there. */
  nameOf(address: number): string {
    const variable = this.variableAt(address);
    if (!variable) return hex(address);
    return variable.name + pathTo(variable.shape, address - variable.address).join('');
  }

  /** The type of the number that starts at `address`. */
  scalarAt(address: number): Scalar | undefined {
    const variable = this.variableAt(address);
    return variable && scalarIn(variable.shape, address - variable.address);
  }

  /** What `value` points to, such as `nodes[2]`, if it is held by a pointer at `address`. */
  targetOf(address: number, value: number): string | undefined {
    const target = this.variableAt(value);
    if (!target || !this.scalarAt(address)?.pointer) return undefined;
    const isStruct = ({ kind }: Shape, offset: number): boolean =>
      kind === 'struct' && offset === 0;
    return target.name + pathTo(target.shape, value - target.address, isStruct).join('');
  }

  /** The type that a pointer of C points to, if that is known. */
  pointeeOf({ to }: Scalar): { shape: Shape; bytes: number } | undefined {
    const found = this.debug?.pointees.find(([type]) => type === to);
    return found && { shape: found[1], bytes: found[2] };
  }

  /** The outermost part of a variable that starts at `address` and passes `test`. */
  partAt(address: number, test: (shape: Shape) => boolean): Located | undefined {
    const variable = this.variableAt(address);
    if (!variable) return undefined;
    let shape: Shape | undefined;
    const endsAt = (part: Shape, offset: number): boolean => {
      if (offset === 0 && test(part)) shape = part;
      return shape !== undefined;
    };
    const path = pathTo(variable.shape, address - variable.address, endsAt);
    return shape && { address, shape, path: variable.name + path.join('') };
  }

  /** The lock or the like of the C library that `address` lies in: its type. */
  opaqueAt(address: number): string | undefined {
    const variable = this.variableAt(address);
    let type: string | undefined;
    const endsAt = (part: Shape): boolean => {
      if (part.kind === 'struct') type = part.opaque;
      return false;
    };
    if (variable) pathTo(variable.shape, address - variable.address, endsAt);
    return type;
  }

  /** As C would write it: `-3`, `0.5`, `RUNNING`, `NULL` or `&nodes[2]`. */
  showInC(scalar: Scalar, bits: Value): string {
    if (scalar.pointer) return this.showPointer(Number(bits), this.pointeeOf(scalar)?.shape);
    // Lock-free code keeps pointers in integers, to mark their low bits.
    const mayPoint = !scalar.signed && !scalar.float && !scalar.bitFields;
    const block = mayPoint ? this.variableAt(Number(bits)) : undefined;
    const isBlock = block !== undefined && 'reusable' in block;
    return isBlock ? this.showPointer(Number(bits)) : showNumber(scalar, bits);
  }

  /** A struct and its first field have one address, so `pointee` says which is meant. */
  showPointer(address: number, pointee?: Shape): string {
    if (address === 0) return 'NULL';
    const variable = this.variableAt(address);
    if (!variable) return this.debug?.functions.find(([at]) => at === address)?.[1] ?? hex(address);
    if (variable.address === address && variable.name.startsWith('"')) return variable.name;
    const mark = address % WORD_BYTES;
    const alike = (at: number): Located | undefined =>
      pointee && this.partAt(at, (shape) => isAlike(shape, pointee));
    const any = (at: number): Located | undefined =>
      this.partAt(at, ({ kind }) => kind !== 'array');
    const part = alike(address) ?? any(address);
    if (part) return `&${part.path}`;
    const marked = alike(address - mark) ?? any(address - mark);
    return marked ? `&${marked.path}|${mark}` : `&${this.nameOf(address)}`;
  }

  /** The name of the struct with the given shape that `address` lies in, if it lies in one. */
  nameOfPart(address: number, shape: Shape): string | undefined {
    const variable = this.variableAt(address);
    if (!variable) return undefined;
    let isFound = false;
    const matches = (part: Shape): boolean => (isFound = isAlike(part, shape));
    const path = pathTo(variable.shape, address - variable.address, matches);
    return isFound ? variable.name + path.join('') : undefined;
  }

  /** The name of the innermost struct that starts at `address`, such as `envs[3].lock`. */
  nameOfStruct(address: number): string {
    // A lock of C has no fields.
    if (this.heap.isC) return this.nameOf(address);
    const variable = this.variableAt(address);
    if (!variable) return hex(address);
    const path = pathTo(variable.shape, address - variable.address);
    const field = path.findLastIndex((step) => step.startsWith('.'));
    return variable.name + (field < 0 ? path : path.slice(0, field)).join('');
  }
}

export function holdsPlainData(shape: Shape): boolean {
  if (shape.kind === 'scalar') return shape.plain === true;
  if (shape.kind === 'array') return holdsPlainData(shape.of);
  return shape.fields.some((field) => holdsPlainData(field.shape));
}

function scalarIn(shape: Shape, offset: number): Scalar | undefined {
  if (shape.kind === 'scalar') return offset === 0 ? shape : undefined;
  if (shape.kind === 'array') return scalarIn(shape.of, offset % shape.stride);
  const field = shape.fields.findLast((candidate) => candidate.offset <= offset);
  return field && scalarIn(field.shape, offset - field.offset);
}

/** `plain` makes a copy of a shape, so two cannot be compared as objects. */
function isAlike(one: Shape, other: Shape): boolean {
  const outline = (shape: Shape): string =>
    shape.kind === 'struct' ? `{${shape.fields.map(({ name }) => name).join()}}` : shape.kind;
  return outline(one) === outline(other);
}

/** It ends early at the outermost part that `endsAt` accepts. */
function pathTo(
  shape: Shape,
  offset: number,
  endsAt?: (part: Shape, offset: number) => boolean,
): string[] {
  if (endsAt?.(shape, offset) || (shape.kind === 'struct' && shape.opaque)) return [];
  if (shape.kind === 'array') {
    const index = Math.floor(offset / shape.stride);
    if (index < shape.length)
      return [`[${index}]`, ...pathTo(shape.of, offset % shape.stride, endsAt)];
  } else if (shape.kind === 'struct') {
    const field = shape.fields.findLast((candidate) => candidate.offset <= offset);
    if (field) return [`.${field.name}`, ...pathTo(field.shape, offset - field.offset, endsAt)];
  }
  return offset === 0 ? [] : [`+${offset}`];
}

function leadsInto(shape: Shape, path: string): boolean {
  const [, index, name, rest] = /^(?:\[(\d+)\]|\.([^.[]+))(.*)$/.exec(path) ?? [];
  if (shape.kind === 'array' && Number(index) < shape.length) return leadsInto(shape.of, rest);
  const field = shape.kind === 'struct' && shape.fields.find((each) => each.name === name);
  return field ? leadsInto(field.shape, rest) : path === '';
}

/** Reads what lies at `address`, given a way to read an aligned word. */
export function readValue(
  shape: Shape,
  address: number,
  readWord: (address: number) => number,
): MemoryValue {
  if (shape.kind === 'array') {
    return Array.from({ length: shape.length }, (_, index) =>
      readValue(shape.of, address + index * shape.stride, readWord),
    );
  }
  if (shape.kind === 'struct') {
    return Object.fromEntries(
      shape.fields.flatMap(({ name, shape: part, offset }) => {
        if (part.kind !== 'scalar' || !part.bitFields)
          return [[name, readValue(part, address + offset, readWord)]];
        const bits = readBits(part, address + offset, readWord);
        return part.bitFields.map((field) => [field.name, asJson(valueOfField(field, bits))]);
      }),
    );
  }
  return asJson(numberOf(shape, readBits(shape, address, readWord)));
}

/** A field of a packed struct may lie across two words. */
export function readBits(
  { bytes }: Scalar,
  address: number,
  readWord: (address: number) => number,
): bigint {
  const offset = address % WORD_BYTES;
  let bits = 0n;
  for (let done = 0; done < offset + bytes; done += WORD_BYTES) {
    bits |= BigInt(readWord(address - offset + done) >>> 0) << BigInt(8 * done);
  }
  return BigInt.asUintN(8 * bytes, bits >> BigInt(8 * offset));
}

function asJson(value: number | bigint): number | string {
  const fits = typeof value === 'bigint' ? Number.isSafeInteger(Number(value)) : isFinite(value);
  return fits ? Number(value) : String(value);
}
