/** What the debug information says in C's own terms: places, variables and their types. */
import { isAbsolute, join } from 'node:path';
import type { Shape, ShapeField, Size } from '../../machine/instruction-set.js';
import type { DataLayout } from './data-layout.js';
import type { Origin, Type } from './ir.js';
import type { Metadata, Node } from './read/metadata.js';

export interface SourceLine {
  /** As clang knew it. */
  readonly path: string;
  /** The MD5 digest of the file when it was compiled. */
  readonly checksum?: string;
  readonly line: number;
  readonly function?: string;
}

/** A type of C. */
export interface Described {
  readonly name: string;
  readonly bytes: number;
  readonly shape: Shape;
}

export interface DescribedVariable {
  readonly name?: string;
  readonly type?: Node;
}

const QUALIFIER = /^DW_TAG_(typedef|(const|volatile|atomic|restrict)_type)$/;
/** Debug information that is damaged may lead round in a circle. */
const MAX_DEPTH = 64;

function scalar(bytes: number, traits: Partial<Extract<Shape, { kind: 'scalar' }>> = {}): Shape {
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

function bytesOf(type: Node | undefined): number {
  return Math.ceil((withoutQualifiers(type)?.number('size') ?? 0) / 8);
}

function membersOf(type: Node): Node[] {
  return (type.node('elements')?.items ?? []).filter((item) => item !== undefined);
}

function shapeOf(qualified: Node | undefined, depth: number): Shape {
  const type = withoutQualifiers(qualified);
  if (!type || depth > MAX_DEPTH) return scalar(1);
  const bytes = bytesOf(type);
  switch (type.text('tag')) {
    case 'DW_TAG_pointer_type':
      return scalar(bytes, { pointer: true });
    case 'DW_TAG_array_type':
      return arrayShape(type, depth);
    case 'DW_TAG_structure_type':
      return { kind: 'struct', fields: fieldsOf(membersOf(type), depth) };
    case 'DW_TAG_union_type': {
      // An address has one name, so the largest member stands for all.
      const bySize = (a: Node, b: Node): number =>
        (b.number('size') ?? 0) - (a.number('size') ?? 0);
      return { kind: 'struct', fields: fieldsOf(membersOf(type).sort(bySize).slice(0, 1), depth) };
    }
    case 'DW_TAG_enumeration_type':
      return scalar(bytes, { signed: true });
    default:
      return scalar(bytes, { signed: /^DW_ATE_signed/.test(type.text('encoding') ?? '') });
  }
}

function arrayShape(type: Node, depth: number): Shape {
  const element = type.node('baseType');
  let shape = shapeOf(element, depth + 1);
  let stride = Math.max(1, bytesOf(element));
  for (const range of membersOf(type).reverse()) {
    const length = range.number('count') ?? 0;
    shape = { kind: 'array', of: shape, length, stride };
    stride *= Math.max(1, length);
  }
  return shape;
}

/** Bit fields that are loaded together are one field, such as `{ready,owner}`. */
function fieldsOf(members: readonly Node[], depth: number): ShapeField[] {
  return members.flatMap((member): ShapeField[] => {
    const storage = member.number('extraData');
    const name = member.text('name');
    if (storage !== undefined) {
      const group = members.filter((each) => each.number('extraData') === storage);
      return group[0] === member ? [bitFieldsOf(group, storage)] : [];
    }
    const offset = Math.floor((member.number('offset') ?? 0) / 8);
    const shape = shapeOf(member.node('baseType'), depth + 1);
    if (name !== undefined || shape.kind !== 'struct') return [{ name: name ?? '', offset, shape }];
    return shape.fields.map((field) => ({ ...field, offset: offset + field.offset }));
  });
}

function bitFieldsOf(group: readonly Node[], storage: number): ShapeField {
  const last = group.at(-1)!;
  const bits = (last.number('offset') ?? 0) + (last.number('size') ?? 0) - storage;
  const bytes = [1, 2, 4].find((size) => 8 * size >= bits) ?? 8;
  const names = group.map((member) => member.text('name')).join();
  const name = group.length > 1 ? `{${names}}` : names;
  return { name, offset: Math.floor(storage / 8), shape: scalar(bytes) };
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
  return bytes > 0 ? { name: nameOf(type), bytes, shape: shapeOf(type, 0) } : undefined;
}

/** What a pointer points to, or what an array holds. */
export function targetOf(type: Node | undefined): Node | undefined {
  const bare = withoutQualifiers(type);
  return /pointer|array/.test(bare?.text('tag') ?? '') ? bare!.node('baseType') : undefined;
}

export class DebugInfo {
  constructor(private readonly metadata: Metadata) {}

  lineOf({ node }: Pick<Origin, 'node'>): SourceLine | undefined {
    const found = this.metadata.node(node);
    const subject = found?.node('var') ?? found;
    const line = subject?.number('line');
    const scope = subject?.node('file') ? subject : subject?.node('scope');
    const file = scope?.node('file');
    const name = file?.text('filename');
    if (!line || !file || name === undefined) return undefined;
    const path = isAbsolute(name) ? name : join(file.text('directory') ?? '', name);
    return { path, checksum: file.text('checksum'), line, function: functionAround(subject) };
  }

  /** Of a global, or of the node that describes a local. */
  variableOf(node: string | undefined): DescribedVariable {
    const found = this.metadata.node(node);
    const variable = found?.node('var') ?? found;
    return { name: variable?.text('name'), type: variable?.node('type') };
  }

  resultOf({ node }: Origin): Node | undefined {
    return this.metadata.node(node)?.node('type')?.node('types')?.items[0];
  }

  /** The struct of so many bytes, if the program has only one. */
  structOf(bytes: number): Node | undefined {
    const all = this.metadata.mentioning('DW_TAG_structure_type');
    const fitting = all.filter((struct) => bytesOf(struct) === bytes);
    if (fitting.length !== 1) return undefined;
    const [struct] = fitting;
    const names = this.metadata.mentioning('DW_TAG_typedef');
    return names.find((each) => each.node('baseType') === struct) ?? struct;
  }
}

function functionAround(node: Node | undefined): string | undefined {
  let scope = node;
  for (let depth = 0; scope && depth < MAX_DEPTH; depth++) {
    if (scope.kind === 'DISubprogram') return scope.text('name');
    scope = scope.node('scope');
  }
  return undefined;
}
