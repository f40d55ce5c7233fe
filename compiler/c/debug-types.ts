/** Turns the types of the debug information into shapes, and into C's own spelling. */
import type { BitField, Scalar, Shape, ShapeField, Size } from '../../machine/instruction-set.js';
import type { DataLayout } from './data-layout.js';
import type { Type } from './ir.js';
import type { Node } from './read/metadata.js';

/** A type of C. */
export interface Described {
  readonly name: string;
  readonly bytes: number;
  readonly shape: Shape;
}

const QUALIFIER = /^DW_TAG_(typedef|(const|volatile|atomic|restrict)_type)$/;
/** A program only hands these to the library. */
const LIBRARY_TYPE = /^(pthread(_\w+)?|thrd|sem|mtx|cnd)_t$/;
/** Debug information that is damaged may lead round in a circle. */
export const MAX_DEPTH = 64;
/** A circle can branch, too. What a type has beyond so many parts is shown as bytes. */
const MAX_PARTS = 10_000;

/** Where the making of one shape has got to. */
interface Walk {
  readonly depth: number;
  readonly budget: { parts: number };
}

function scalar(bytes: number, traits: Partial<Scalar> = {}): Shape {
  if ([1, 2, 4, 8].includes(bytes)) {
    return { kind: 'scalar', bytes: bytes as Size, signed: false, ...traits };
  }
  return { kind: 'array', of: scalar(1), length: bytes, stride: 1 };
}

/** For a program that has no debug information. */
export function shapeOfType(type: Type, layout: DataLayout): Shape {
  if (type.kind === 'array' || type.kind === 'vector') {
    const stride = Math.max(1, layout.bytesOf(type.element));
    return { kind: 'array', of: shapeOfType(type.element, layout), length: type.length, stride };
  }
  if (type.kind === 'float') return scalar(type.bits / 8, { float: true });
  if (type.kind !== 'struct') return scalar(layout.storedBytes(type));
  const offsets = layout.offsetsIn(type);
  const fields = type.fields.map((field, index) => {
    return { name: `field${index}`, offset: offsets[index], shape: shapeOfType(field, layout) };
  });
  return { kind: 'struct', fields };
}

function withoutQualifiers(type: Node | undefined): Node | undefined {
  let bare = type;
  for (let depth = 0; QUALIFIER.test(bare?.text('tag') ?? ''); depth++) {
    bare = depth < MAX_DEPTH ? bare!.node('baseType') : undefined;
  }
  return bare;
}

export function bytesOf(type: Node | undefined): number {
  return Math.ceil((withoutQualifiers(type)?.number('size') ?? 0) / 8);
}

function membersOf(type: Node): Node[] {
  return (type.node('elements')?.items ?? []).filter((item) => item !== undefined);
}

function libraryTypeOf(qualified: Node | undefined): string | undefined {
  let type = qualified;
  for (let depth = 0; depth < MAX_DEPTH && QUALIFIER.test(type?.text('tag') ?? ''); depth++) {
    if (LIBRARY_TYPE.test(type!.text('name') ?? '')) return type!.text('name');
    type = type!.node('baseType');
  }
  return undefined;
}

export function shapeOf(type: Node | undefined): Shape {
  return partOf(type, { depth: 0, budget: { parts: MAX_PARTS } });
}

function partOf(qualified: Node | undefined, { depth, budget }: Walk): Shape {
  const type = withoutQualifiers(qualified);
  if (!type || depth > MAX_DEPTH) return scalar(1);
  const bytes = bytesOf(type);
  if (--budget.parts < 0) return scalar(bytes);
  const walk = { depth: depth + 1, budget };
  const opaque = libraryTypeOf(qualified);
  const struct = (fields: ShapeField[], overlaid: ShapeField[]): Shape => ({
    ...{ kind: 'struct', fields },
    ...(opaque ? { opaque } : overlaid.length > 0 && { overlaid }),
  });
  switch (type.text('tag')) {
    case 'DW_TAG_pointer_type': {
      const target = type.node('baseType');
      return scalar(bytes, { pointer: true, ...(bytesOf(target) > 0 && { to: spell(target) }) });
    }
    case 'DW_TAG_array_type':
      return arrayShape(type, walk);
    case 'DW_TAG_structure_type': {
      const { fields, overlaid } = fieldsOf(membersOf(type), walk);
      return struct(fields, overlaid);
    }
    case 'DW_TAG_union_type': {
      const bySize = (a: Node, b: Node): number =>
        (b.number('size') ?? 0) - (a.number('size') ?? 0);
      const members = membersOf(type).sort(bySize);
      const largest = fieldsOf(members.slice(0, 1), walk);
      const others = fieldsOf(members.slice(1), walk);
      return struct(largest.fields, [...largest.overlaid, ...others.fields, ...others.overlaid]);
    }
    default:
      return scalar(
        bytes,
        /^(pthread|thrd)_t$/.test(opaque ?? '') ? { thread: true } : traitsOf(type),
      );
  }
}

/** Of a number. */
function traitsOf(type: Node): Partial<Scalar> {
  if (type.text('tag') === 'DW_TAG_enumeration_type') {
    // Of two names for one value, the first stays.
    const pairs = membersOf(type).map((each) => [each.text('value'), each.text('name')]);
    const signed = !membersOf(type).some((each) => each.text('isUnsigned') === 'true');
    return { signed, names: Object.fromEntries(pairs.reverse()) };
  }
  const encoding = type.text('encoding') ?? '';
  if (encoding === 'DW_ATE_float') return { float: true };
  if (encoding === 'DW_ATE_boolean') return { names: { 0: 'false', 1: 'true' } };
  const signed = encoding.startsWith('DW_ATE_signed');
  return type.text('name') === 'char' ? { signed, char: true } : { signed };
}

/** As a declaration with no name would, though `*` and `[]` are only ever added at the end. */
export function spell(type: Node | undefined, depth = 0): string {
  if (!type || depth > MAX_DEPTH) return 'void';
  const name = type.text('name');
  const tag = /^DW_TAG_(\w+)_type$/.exec(type.text('tag') ?? '')?.[1];
  const base = (): string => spell(type.node('baseType'), depth + 1);
  const keyword = { structure: 'struct', union: 'union', enumeration: 'enum' }[tag as string];
  if (keyword) return `${keyword} ${name ?? `(line ${type.number('line')})`}`;
  if (type.kind === 'DISubroutineType') return 'function';
  if (tag === 'pointer') return `${base()} *`.replace('* *', '**');
  if (tag === 'atomic') return `_Atomic(${base()})`;
  if (tag === 'array') {
    const lengths = membersOf(type).map((range) => `[${range.number('count') ?? ''}]`);
    return base() + lengths.join('');
  }
  if (name !== undefined || tag === undefined) return name ?? 'void';
  const qualified = base();
  return qualified.endsWith('*') ? qualified + tag : `${tag} ${qualified}`;
}

function arrayShape(type: Node, walk: Walk): Shape {
  const element = type.node('baseType');
  let shape = partOf(element, walk);
  let stride = Math.max(1, bytesOf(element));
  for (const range of membersOf(type).reverse()) {
    const length = range.number('count') ?? 0;
    shape = { kind: 'array', of: shape, length, stride };
    stride *= Math.max(1, length);
  }
  return shape;
}

/** Bit fields that are loaded together are one field, such as `{ready,owner}`. */
function fieldsOf(
  members: readonly Node[],
  walk: Walk,
): Record<'fields' | 'overlaid', ShapeField[]> {
  const overlaid: ShapeField[] = [];
  const fields = members.flatMap((member): ShapeField[] => {
    const storage = member.number('extraData');
    const name = member.text('name');
    if (storage !== undefined) {
      const group = members.filter((each) => each.number('extraData') === storage);
      return group[0] === member ? [bitFieldsOf(group, storage)] : [];
    }
    const offset = Math.floor((member.number('offset') ?? 0) / 8);
    const shape = partOf(member.node('baseType'), walk);
    if (name !== undefined || shape.kind !== 'struct') return [{ name: name ?? '', offset, shape }];
    const moved = (field: ShapeField): ShapeField => ({ ...field, offset: offset + field.offset });
    overlaid.push(...(shape.overlaid ?? []).map(moved));
    return shape.fields.map(moved);
  });
  return { fields, overlaid };
}

function bitFieldsOf(group: readonly Node[], storage: number): ShapeField {
  const last = group.at(-1)!;
  const bits = (last.number('offset') ?? 0) + (last.number('size') ?? 0) - storage;
  const bytes = [1, 2, 4].find((size) => 8 * size >= bits) ?? 8;
  const names = group.map((member) => member.text('name')).join();
  const name = group.length > 1 ? `{${names}}` : names;
  const bitFields = group.map((member): BitField => {
    const type = withoutQualifiers(member.node('baseType'));
    const { signed = false, names } = type ? traitsOf(type) : {};
    const first = Math.max(0, (member.number('offset') ?? 0) - storage);
    const width = Math.min(64, member.number('size') ?? 0);
    return { name: member.text('name') ?? '', first, width, signed, ...(names && { names }) };
  });
  return { name, offset: Math.floor(storage / 8), shape: scalar(bytes, { bitFields }) };
}

function nameOf(type: Node | undefined): string {
  let named = type;
  for (let depth = 0; named && depth < MAX_DEPTH; depth++) {
    const name = named.text('name');
    if (name !== undefined) return name.replaceAll(' ', '_');
    if (named.text('tag') === 'DW_TAG_pointer_type') return 'pointer';
    named = named.node('baseType');
  }
  return 'block';
}

export function describe(type: Node | undefined): Described | undefined {
  const bytes = bytesOf(type);
  return bytes > 0 ? { name: nameOf(type), bytes, shape: shapeOf(type) } : undefined;
}

/** What a pointer points to, or what an array holds. */
export function targetOf(type: Node | undefined): Node | undefined {
  const bare = withoutQualifiers(type);
  return /pointer|array/.test(bare?.text('tag') ?? '') ? bare!.node('baseType') : undefined;
}
