import type { Shape } from './instruction-set.js';
import { readSized } from './accesses.js';
import { WORD_BYTES } from './architecture.js';
import { HeapBlocks, type HeapUsage } from './heap-blocks.js';
import { extractPart } from './operations.js';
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

type Scalar = Extract<Shape, { kind: 'scalar' }>;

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
  if (endsAt?.(shape, offset)) return [];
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
      shape.fields.map((field) => [
        field.name,
        readValue(field.shape, address + field.offset, readWord),
      ]),
    );
  }
  if (shape.bytes === 8) {
    const wide = readSized(address, 8, readWord);
    return wide <= Number.MAX_SAFE_INTEGER ? Number(wide) : String(wide);
  }
  const value = extractPart(readWord(address - (address % WORD_BYTES)), address, shape.bytes);
  return shape.signed ? value | 0 : value;
}
