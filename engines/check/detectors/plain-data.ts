import { WORD_BYTES } from '../../../machine/architecture.js';
import type { Shape } from '../../../machine/instruction-set.js';
import { holdsPlainData, type Symbols } from '../../../machine/symbols.js';

/** A word, half-word or byte that the program has declared. */
export interface Scalar {
  readonly address: number;
  readonly bytes: number;
  readonly plain: boolean;
}

export function declaresPlainData({ variables, heap }: Symbols): boolean {
  return heap.holdsPlainData || variables.some(({ shape }) => holdsPlainData(shape));
}

/** For a `shape` that lies at `start`. Padding belongs to no scalar. */
function scalarAt(shape: Shape, start: number, address: number): Scalar | undefined {
  const offset = address - start;
  if (shape.kind === 'scalar') {
    if (offset >= shape.bytes) return undefined;
    return { address: start, bytes: shape.bytes, plain: shape.plain === true };
  }
  if (shape.kind === 'array') {
    if (offset >= shape.length * shape.stride) return undefined;
    return scalarAt(shape.of, address - (offset % shape.stride), address);
  }
  const field = shape.fields.findLast((candidate) => candidate.offset <= offset);
  return field && scalarAt(field.shape, start + field.offset, address);
}

/** What an access touches. Memory with no declaration counts as words that synchronise. */
export function scalarsIn(symbols: Symbols, address: number, bytes: number): Scalar[] {
  const variable = symbols.variableAt(address);
  const scalars: Scalar[] = [];
  for (let next = address; variable && next < address + bytes;) {
    const scalar = scalarAt(variable.shape, variable.address, next);
    if (scalar) scalars.push(scalar);
    next = scalar ? scalar.address + scalar.bytes : next + 1;
  }
  if (scalars.length > 0) return scalars;
  return [{ address: address - (address % WORD_BYTES), bytes: WORD_BYTES, plain: false }];
}

/** Each word that has some of the bytes, with a bit for each of those. */
export function wordsCovering(address: number, length: number): { word: number; bytes: number }[] {
  const end = address + length;
  const words = [];
  for (let word = address - (address % WORD_BYTES); word < end; word += WORD_BYTES) {
    const first = Math.max(word, address);
    const count = Math.min(word + WORD_BYTES, end) - first;
    words.push({ word, bytes: ((1 << count) - 1) << (first - word) });
  }
  return words;
}
