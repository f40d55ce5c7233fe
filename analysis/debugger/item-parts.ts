/** How the trees of `items.ts` are measured, named, previewed and grouped. */
import type { Shape } from '../../machine/instruction-set.js';
import type { Item } from './items.js';

/** A longer list is shown in groups. */
export const GROUP = 100;
export const PREVIEW_CHARS = 60;

export function bytesOf(shape: Shape): number {
  if (shape.kind === 'scalar') return shape.bytes;
  if (shape.kind === 'array') return shape.length * shape.stride;
  const last = shape.fields.at(-1);
  return last ? last.offset + bytesOf(last.shape) : 0;
}

export function isAlike(a: Shape, b: Shape): boolean {
  if (a.kind === 'array' && b.kind === 'array')
    return a.length === b.length && a.stride === b.stride;
  if (a.kind !== 'struct' || b.kind !== 'struct') return a.kind === b.kind;
  return (
    a.fields.length === b.fields.length &&
    a.fields.every(({ name }, at) => name === b.fields[at].name)
  );
}

/** A field of `*node` is `node->next`. */
export function join(expression: string | undefined, name: string): string | undefined {
  if (!expression) return undefined;
  const isIndex = name.startsWith('[');
  if (!expression.startsWith('*')) return isIndex ? expression + name : `${expression}.${name}`;
  const pointer = expression.slice(1);
  if (isIndex) return `(${expression})${name}`;
  return pointer.startsWith('*') ? `(${pointer})->${name}` : `${pointer}->${name}`;
}

export function isText(shape: Shape | undefined): boolean {
  return shape?.kind === 'scalar' && shape.char === true;
}

/** As many of `count` parts as fit in a preview. */
export function preview(
  brackets: string,
  count: number,
  partAt: (index: number) => string,
  more = false,
): string {
  const parts: string[] = [];
  let length = 0;
  while (parts.length < count && length < PREVIEW_CHARS) {
    parts.push(partAt(parts.length));
    length += parts.at(-1)!.length + 2;
  }
  if (parts.length < count || more) parts.push('…');
  return brackets[0] + parts.join(', ') + brackets[1];
}

export function grouped(
  from: number,
  until: number,
  itemAt: (index: number) => Item,
  changed: (from: number, until: number) => boolean,
): Item[] {
  let size = 1;
  while (size * GROUP < until - from) size *= GROUP;
  return Array.from({ length: Math.ceil((until - from) / size) }, (_, group) => {
    const start = from + group * size;
    if (size === 1) return itemAt(start);
    const end = Math.min(until, start + size);
    const children = (): Item[] => grouped(start, end, itemAt, changed);
    return { name: `[${start} … ${end - 1}]`, text: '', changed: changed(start, end), children };
  });
}
