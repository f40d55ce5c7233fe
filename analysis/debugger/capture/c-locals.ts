/** Copies the locals of a C function, so that each is a whole number or a row of bytes. */
import { valueInSlot, type CLocal } from '../../../machine/c-debug.js';
import type { Value } from '../history.js';

/** Bytes are kept as hexadecimal digits, since a string is compared by what it holds. */
function copyOf(value: unknown, { shape, isFloat }: CLocal): Value {
  if (value instanceof Uint16Array) return Buffer.from(new Uint8Array(value)).toString('hex');
  if (typeof value !== 'number') return typeof value === 'bigint' ? value : undefined;
  if (!isFloat) return value;
  const isSingle = shape.kind === 'scalar' && shape.bytes === 4;
  const { buffer } = isSingle ? Float32Array.of(value) : Float64Array.of(value);
  return Buffer.from(buffer).toString('hex');
}

/** By slot. Returns `before` itself if nothing has changed. */
export function copyLocalsOfC(
  values: readonly unknown[],
  locals: readonly (CLocal | undefined)[],
  before: readonly Value[],
): readonly Value[] {
  const copies = locals.map((local, slot) => local && copyOf(valueInSlot(values, slot), local));
  const isSame = before.length === copies.length && copies.every((each, at) => each === before[at]);
  return isSame ? before : copies;
}
