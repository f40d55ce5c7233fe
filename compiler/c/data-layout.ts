/** How the target lays each type out in memory. */
import { integer, partsOf, type IntegerType, type StructType, type Type } from './ir.js';
import { refuse, refuseMalformed } from './refusal.js';

/** A number inside a larger value. `path` leads to it through that value's parts. */
export interface Leaf {
  readonly offset: number;
  readonly type: Type;
  readonly path: readonly number[];
}

/** LLVM's alignments, in bytes, where a target names none. */
const USUAL_ALIGNS = { i8: 1, i16: 2, i32: 4, i64: 4, f32: 4, f64: 8 };

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function refuseType(type: Type): never {
  if (type.kind !== 'other') return refuseMalformed(`a ${type.kind} cannot stand here`);
  if (/fp(80|128)/.test(type.name)) return refuse('`long double` is not supported: use `double`');
  return refuse(`the type \`${type.name}\` is not supported`);
}

export class DataLayout {
  readonly pointer: IntegerType;
  private readonly aligns = new Map(Object.entries(USUAL_ALIGNS));

  /** `description` is the text's `target datalayout`. */
  constructor(description: string) {
    let pointerBits = 64;
    for (const entry of description.split('-')) {
      const [name, first] = entry.split(':');
      if (name === 'E') refuse('this is for a big-endian target. Compile it with -target i386');
      if (name === 'p' || name === 'p0') pointerBits = Number(first);
      if (/^[ifv]\d+$/.test(name) && Number(first) >= 8) this.aligns.set(name, Number(first) / 8);
    }
    if (pointerBits !== 32 && pointerBits !== 64) {
      refuse(`pointers of ${pointerBits} bits are not supported. Compile it with -target i386`);
    }
    this.pointer = integer(pointerBits);
  }

  get pointerBytes(): number {
    return this.pointer.bits / 8;
  }

  /** The bytes that an access to it touches. */
  storedBytes(type: Type): number {
    if (type.kind === 'integer' || type.kind === 'float') return Math.ceil(type.bits / 8);
    if (type.kind === 'vector') return type.length * this.storedBytes(type.element);
    return this.bytesOf(type);
  }

  /** With its padding: C's `sizeof`. */
  bytesOf(type: Type): number {
    if (type.kind === 'array') return type.length * this.bytesOf(type.element);
    if (type.kind === 'struct') return roundUp(this.offsetsIn(type).at(-1)!, this.alignOf(type));
    if (type.kind === 'integer' || type.kind === 'float' || type.kind === 'vector') {
      return roundUp(this.storedBytes(type), this.alignOf(type));
    }
    return refuseType(type);
  }

  alignOf(type: Type): number {
    const { aligns } = this;
    switch (type.kind) {
      case 'integer': {
        const width = [8, 16, 32, 64, 128].find((bits) => bits >= type.bits);
        return aligns.get(`i${width}`) ?? aligns.get('i64')!;
      }
      case 'float':
        return aligns.get(`f${type.bits}`)!;
      case 'array':
        return this.alignOf(type.element);
      case 'vector': {
        const bytes = Math.max(1, this.storedBytes(type));
        return aligns.get(`v${8 * bytes}`) ?? 2 ** Math.ceil(Math.log2(bytes));
      }
      case 'struct':
        return type.isPacked ? 1 : Math.max(1, ...type.fields.map((each) => this.alignOf(each)));
      default:
        return refuseType(type);
    }
  }

  /** Of each field, and then of the end of the last. */
  offsetsIn({ fields, isPacked }: StructType): number[] {
    let end = 0;
    const offsets = fields.map((field) => {
      const offset = isPacked ? end : roundUp(end, this.alignOf(field));
      end = offset + this.bytesOf(field);
      return offset;
    });
    return [...offsets, end];
  }

  offsetOfPart(type: Type, index: number): number {
    if (type.kind === 'struct') return this.offsetsIn(type)[index];
    if (type.kind !== 'array' && type.kind !== 'vector') return refuseType(type);
    return index * this.bytesOf(type.element);
  }

  leavesOf(type: Type, offset = 0, path: readonly number[] = []): Leaf[] {
    const parts = partsOf(type);
    if (!parts) return [{ offset, type, path }];
    return parts.flatMap((part, index) =>
      this.leavesOf(part, offset + this.offsetOfPart(type, index), [...path, index]),
    );
  }
}
