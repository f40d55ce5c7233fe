/** Locals and emulated memory at one moment, as trees that are opened as far as they are looked at. */
import type { Entry, Extent } from '../../dashboard/debugging.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import type { Shape } from '../../machine/instruction-set.js';
import { hex, readValue } from '../../machine/symbols.js';
import type { Composite, Frame, MemoryView, Value } from './history.js';
import type { Moment } from './moment.js';

/** A longer list is shown in groups. */
const GROUP = 100;
const PREVIEW_CHARS = 60;
const MAX_STRING_CHARS = 1000;
const WORD: Shape = { kind: 'scalar', bytes: WORD_BYTES, signed: false };

export interface Item extends Omit<Entry, 'key' | 'opens' | 'children'> {
  /** Its value, if that is a number, so that it can be an index. */
  readonly number?: number;
  readonly children?: () => Item[];
  /** Finds an element that `children` has put in a group. */
  readonly element?: (index: number) => Item | undefined;
}

/** Something in memory, with the program's name for it. */
interface Located {
  readonly address: number;
  readonly shape: Shape;
  readonly path: string;
}

function bytesOf(shape: Shape): number {
  if (shape.kind === 'scalar') return shape.bytes;
  if (shape.kind === 'array') return shape.length * shape.stride;
  const last = shape.fields.at(-1);
  return last ? last.offset + bytesOf(last.shape) : 0;
}

function isAlike(a: Shape, b: Shape): boolean {
  if (a.kind === 'array' && b.kind === 'array')
    return a.length === b.length && a.stride === b.stride;
  if (a.kind !== 'struct' || b.kind !== 'struct') return a.kind === b.kind;
  return (
    a.fields.length === b.fields.length &&
    a.fields.every(({ name }, at) => name === b.fields[at].name)
  );
}

function join(expression: string | undefined, name: string): string | undefined {
  return expression && (name.startsWith('[') ? expression + name : `${expression}.${name}`);
}

/** As many of `count` parts as fit in a preview. */
function preview(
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

function grouped(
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

export class Items {
  /** What differs from `before` is marked as changed. */
  constructor(
    private readonly now: Moment,
    private readonly before: Moment,
  ) {}

  memory(myCodeOnly: boolean): Item[] {
    const { now, before } = this;
    const old = new Set(before.regions);
    const regions = now.regions
      .filter((region) => (region.own || !myCodeOnly) && !now.isFreed(region))
      .sort((a, b) => Number(b.own) - Number(a.own));
    const itemAt = (index: number): Item => {
      const { name, address, shape } = regions[index].variable;
      const item = this.inMemory(name, name, address, shape);
      return old.has(regions[index]) ? item : { ...item, changed: true };
    };
    const changed = (from: number, until: number): boolean =>
      regions.slice(from, until).some((_, offset) => itemAt(from + offset).changed);
    // Variables are found by their names, so only a heap's worth of them is put in groups.
    if (regions.length <= 5 * GROUP) return regions.map((_, index) => itemAt(index));
    return grouped(0, regions.length, itemAt, changed);
  }

  /** The variable or heap block of that name, the program's own if there are two. */
  variable(name: string): Item | undefined {
    const named = this.now.regions.filter(({ variable }) => variable.name === name);
    const variable = (named.find(({ own }) => own) ?? named.at(0))?.variable;
    return variable && this.inMemory(name, name, variable.address, variable.shape);
  }

  variableNames(): string[] {
    return this.now.regions.map(({ variable }) => variable.name);
  }

  word(address: number): Item {
    const shape = this.find(address, ({ kind }) => kind === 'scalar')?.shape ?? WORD;
    return this.inMemory(hex(address), hex(address), address, shape);
  }

  /** Those that have a value. */
  locals(frame: Frame | undefined): Item[] {
    if (!frame) return [];
    const earlier = this.before
      .callsOf(this.now.thread, false)
      .find(({ call }) => call === frame.call);
    const items = new Map<string, Item>();
    frame.place.names.forEach((name, slot) => {
      const value = frame.values[slot];
      // A class's methods hold their class, which is no local of the user's.
      const isItself = (value as Composite | undefined)?.label === `function ${name}`;
      if (name === '' || value === undefined || isItself) return;
      const item = this.ofValue(name, name, value, earlier ? earlier.values[slot] : value);
      items.set(name, { ...item, isLocal: true });
    });
    return [...items.values()];
  }

  locks(myCodeOnly: boolean): Item[] {
    const { threads } = this.now.history;
    const names = (ids: number[]): string => ids.map((id) => threads[id].name).join(', ');
    return this.now.locks(myCodeOnly).map(({ name, holders, waiters }) => {
      const held = holders.length > 0 ? `held by ${names(holders)}` : 'free';
      const text = waiters.length > 0 ? `${held}; wanted by ${names(waiters)}` : held;
      return { name, text, changed: false };
    });
  }

  /** The program's name for what a view is of. */
  nameOf(view: MemoryView): string {
    return this.locate(view).path;
  }

  private ofValue(name: string, expression: string | undefined, value: Value, old: Value): Item {
    const changed = !Object.is(value, old);
    if (typeof value !== 'object' || value === null) {
      const number = typeof value === 'number' ? value : undefined;
      return { name, expression, text: this.show(value), changed, number };
    }
    if ('address' in value) {
      const { address, shape, path } = this.locate(value);
      const item = this.inMemory(name, expression, address, shape);
      const moved = (old as MemoryView | undefined)?.address !== address;
      return { ...item, text: `&${path}: ${item.text}`, changed: moved || item.changed };
    }
    const before = old as Partial<Composite> | undefined;
    const children = (): Item[] => {
      const members = value.names.map((member, at) => {
        const oldMember = before?.values?.[before.names!.indexOf(member)];
        return this.ofValue(member, join(expression, member), value.values[at], oldMember);
      });
      return value.partial
        ? [...members, { name: '…', text: 'the rest was not kept', changed: false }]
        : members;
    };
    return {
      name,
      expression,
      text: this.show(value),
      changed,
      ...(value.names.length > 0 && { children }),
    };
  }

  private show(value: Value): string {
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'string') {
      return (
        JSON.stringify(value.slice(0, MAX_STRING_CHARS)) +
        (value.length > MAX_STRING_CHARS ? '…' : '')
      );
    }
    if (typeof value !== 'object' || value === null) return String(value);
    if ('address' in value) return `&${this.nameOf(value)}`;
    const { label, names, values, partial } = value;
    if (/^(function\b|Symbol\()/.test(label)) return label;
    const isList = /^(\w*Array|Set)\(/.test(label);
    const partAt = (at: number): string => (isList ? '' : `${names[at]}: `) + this.show(values[at]);
    const prefix = label === '' || label.startsWith('Array(') ? '' : `${label} `;
    return prefix + preview(isList ? '[]' : '{}', names.length, partAt, partial);
  }

  private inMemory(
    name: string,
    expression: string | undefined,
    address: number,
    shape: Shape,
  ): Item {
    const extent = { address, bytes: bytesOf(shape) };
    const note = this.now.isInFreedBlock(address) ? 'freed' : undefined;
    const item = { name, expression, extent, note, text: this.showMemory(address, shape) };
    if (shape.kind === 'scalar') return { ...item, ...this.ofScalar(expression, extent, shape) };
    const changed = this.differs(extent);
    if (shape.kind === 'struct') {
      const children = (): Item[] =>
        shape.fields.map((field) =>
          this.inMemory(
            field.name,
            join(expression, field.name),
            address + field.offset,
            field.shape,
          ),
        );
      return { ...item, changed, children };
    }
    const { length, stride } = shape;
    const itemAt = (index: number): Item =>
      this.inMemory(
        `[${index}]`,
        join(expression, `[${index}]`),
        address + index * stride,
        shape.of,
      );
    const differs = (from: number, until: number): boolean =>
      this.differs({ address: address + from * stride, bytes: (until - from) * stride });
    return {
      ...item,
      changed,
      children: () => grouped(0, length, itemAt, differs),
      element: (index) => (index >>> 0 === index && index < length ? itemAt(index) : undefined),
    };
  }

  private ofScalar(
    expression: string | undefined,
    extent: Extent,
    shape: Shape,
  ): Omit<Item, 'name' | 'text'> {
    const value = this.valueOf(this.now, extent.address, shape);
    const notes = this.now
      .bufferedStoresTo(extent)
      .map(({ cpu, value }) => `${this.showScalar(value, shape)} is in CPU ${cpu}'s buffer`);
    const target = this.targetOf(value, shape);
    if (target && this.now.isInFreedBlock(target.address)) notes.push('points to a freed block');
    const pointee = (): Item => this.inMemory('*', expression, target!.address, target!.shape);
    return {
      changed: value !== this.valueOf(this.before, extent.address, shape),
      ...(notes.length > 0 && { note: notes.join(', ') }),
      number: value,
      children:
        target &&
        (() =>
          target.shape.kind === 'struct'
            ? pointee().children!()
            : [{ ...pointee(), expression: target.path }]),
    };
  }

  private valueOf(moment: Moment, address: number, shape: Shape): number {
    return readValue(shape, address, (word) => moment.read(word)) as number;
  }

  private differs({ address, bytes }: Extent): boolean {
    for (let at = address; at < address + bytes; at += WORD_BYTES) {
      if (this.now.read(at) !== this.before.read(at)) return true;
    }
    return false;
  }

  private showMemory(address: number, shape: Shape, depth = 0): string {
    if (shape.kind === 'scalar')
      return this.showScalar(this.valueOf(this.now, address, shape), shape);
    if (depth > 1) return shape.kind === 'array' ? '[…]' : '{…}';
    if (shape.kind === 'array') {
      return preview('[]', shape.length, (at) =>
        this.showMemory(address + at * shape.stride, shape.of, depth + 1),
      );
    }
    return preview('{}', shape.fields.length, (at) => {
      const field = shape.fields[at];
      return `${field.name}: ${this.showMemory(address + field.offset, field.shape, depth + 1)}`;
    });
  }

  private showScalar(value: number, shape: Shape): string {
    if (shape.kind !== 'scalar' || !shape.pointer)
      return String(
        shape.kind === 'scalar' && shape.signed && typeof value === 'number' ? value | 0 : value,
      );
    const target = this.targetOf(value, shape);
    return target ? `&${target.path}` : value === 0 ? 'null' : hex(value);
  }

  private targetOf(value: number, shape: Shape): Located | undefined {
    const isPointer = shape.kind === 'scalar' && shape.pointer;
    return isPointer ? this.find(value, ({ kind }) => kind !== 'array') : undefined;
  }

  private locate({ address, shape = WORD }: MemoryView): Located {
    return (
      this.find(address, (other) => isAlike(shape, other)) ?? { address, shape, path: hex(address) }
    );
  }

  /** The outermost part of a variable that starts at `address` and passes `test`. */
  private find(address: number, test: (shape: Shape) => boolean): Located | undefined {
    const variable = this.now.symbols.variableAt(address);
    if (!variable) return undefined;
    let { shape, name: path } = variable;
    let offset = address - variable.address;
    while (offset !== 0 || !test(shape)) {
      if (shape.kind === 'scalar') return undefined;
      if (shape.kind === 'array') {
        path += `[${Math.floor(offset / shape.stride)}]`;
        offset %= shape.stride;
        shape = shape.of;
        continue;
      }
      const field = shape.fields.findLast((each) => each.offset <= offset);
      if (!field) return undefined;
      path += `.${field.name}`;
      offset -= field.offset;
      shape = field.shape;
    }
    return { address, shape, path };
  }
}
