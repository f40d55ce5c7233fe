import type { Shape } from '../../../machine/instruction-set.js';
import type { Symbols } from '../../../machine/symbols.js';

function holdsPlainData(shape: Shape): boolean {
  if (shape.kind === 'scalar') return shape.plain === true;
  if (shape.kind === 'array') return holdsPlainData(shape.of);
  return shape.fields.some((field) => holdsPlainData(field.shape));
}

function isPlainAt(shape: Shape, offset: number): boolean {
  if (shape.kind === 'scalar') return shape.plain === true;
  if (shape.kind === 'array') return isPlainAt(shape.of, offset % shape.stride);
  const field = shape.fields.findLast((candidate) => candidate.offset <= offset);
  return field !== undefined && isPlainAt(field.shape, offset - field.offset);
}

export function declaresPlainData({ variables }: Symbols): boolean {
  return variables.some(({ shape }) => holdsPlainData(shape));
}

export function isPlainData(symbols: Symbols, address: number): boolean {
  const variable = symbols.variableAt(address);
  return variable !== undefined && isPlainAt(variable.shape, address - variable.address);
}
