import type { Layout } from '../../guest/index.js';

/** The layout of an object that keeps its state in `fields`. */
export function objectOver<Fields, T>(
  fields: Layout<Fields>,
  create: (fields: Fields) => T,
): Layout<T> {
  const { bytes, align, shape } = fields;
  return { bytes, align, shape, at: (address) => create(fields.at(address)) };
}
