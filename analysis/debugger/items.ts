/** Locals and emulated memory at one moment, as trees that are opened as far as they are looked at. */
import type { Entry } from '../../dashboard/debugging.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import type { CLocal } from '../../machine/c-debug.js';
import { numberOf, showField, valueOfField } from '../../machine/c-values.js';
import type { Scalar, Shape, ShapeField } from '../../machine/instruction-set.js';
import { hex, readBits, type Located } from '../../machine/symbols.js';
import { bytesInFrame, differs, textAt, type Bytes } from './bytes.js';
import type { Composite, Frame, MemoryView, Value } from './history.js';
import { bytesOf, GROUP, grouped, isAlike, isText, join } from './item-parts.js';
import { preview, PREVIEW_CHARS } from './item-parts.js';
import type { Moment } from './moment.js';

const MAX_STRING_CHARS = 1000;
const MAX_ARGUMENTS = 2;
const WORD: Shape = { kind: 'scalar', bytes: WORD_BYTES, signed: false };

export interface Item extends Omit<Entry, 'key' | 'opens' | 'children'> {
  /** Its value, if that is a number, so that it can be an index. */
  readonly number?: number;
  readonly children?: () => Item[];
  /** Finds an element that `children` has put in a group. */
  readonly element?: (index: number) => Item | undefined;
  /** For a pointer: what `*` gives, if it points anywhere. */
  readonly pointee?: () => Item | undefined;
  /** What `&` gives, if it is in memory. */
  readonly pointer?: () => Item;
}

/** What a compiler of C makes for itself: string literals, `__func__` and first values. */
const MADE_UP = /^("|__|\.)/;

export class Items {
  readonly isC: boolean;
  private readonly shared: Bytes;

  /** What differs from `before` is marked as changed. */
  constructor(
    private readonly now: Moment,
    private readonly before: Moment,
  ) {
    this.isC = now.history.debug !== undefined;
    this.shared = { now: (at) => now.read(at), before: (at) => before.read(at), isMemory: true };
  }

  memory(myCodeOnly: boolean): Item[] {
    const { now, before } = this;
    const old = new Set(before.regions);
    const regions = now.regions
      .filter((region) => (region.own || !myCodeOnly) && !now.isFreed(region))
      .filter(({ variable }) => !variable.readOnly || !MADE_UP.test(variable.name))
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
    const { history, regions, thread } = this.now;
    const cpu = history.debug?.threadLocals.includes(name) && this.now.cpuOf(thread);
    const wanted = cpu ? `${name}@${cpu}` : name;
    const named = regions.filter(({ variable }) => variable.name === wanted);
    const variable = (named.find(({ own }) => own) ?? named.at(0))?.variable;
    return variable && this.inMemory(name, name, variable.address, variable.shape);
  }

  variableNames(): string[] {
    return this.now.regions.map(({ variable }) => variable.name);
  }

  word(address: number): Item {
    const shape = this.now.symbols.partAt(address, ({ kind }) => kind === 'scalar')?.shape ?? WORD;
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
      const old = earlier ? earlier.values[slot] : value;
      const local = frame.place.localsOfC?.[slot];
      const item = local
        ? this.ofLocalOfC(local, value, old)
        : this.ofValue(name, name, value, old);
      items.set(name, { ...item, isLocal: !local?.isInMemory });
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

  /** For a function of the C library: its first arguments, as far as they point to the program's memory. */
  argumentsOf(frames: readonly Frame[]): string {
    // A plain function keeps no locals, but passes its arguments on.
    const { place, values } = frames.find((frame) => frame.values.length > 0) ?? frames[0];
    const { symbols, regions } = this.now;
    const shown: string[] = [];
    for (const value of values.filter((_, slot) => place.names[slot] !== '')) {
      const variable = typeof value === 'number' && symbols.variableAt(value);
      const isOwn = regions.some((region) => region.own && region.variable === variable);
      if (!isOwn || shown.length === MAX_ARGUMENTS) break;
      const lock = symbols.opaqueAt(value as number) && `&${symbols.nameOf(value as number)}`;
      shown.push(lock || symbols.showPointer(value as number));
    }
    return shown.join(', ') || '…';
  }

  private ofLocalOfC({ name, type, shape, isInMemory }: CLocal, value: Value, old: Value): Item {
    if (!isInMemory) {
      const item = this.inMemory(name, name, 0, shape, bytesInFrame(value, old));
      return { ...item, type, changed: value !== old };
    }
    // Only the block knows the length of an array that was not fixed.
    const block = this.now.symbols.variableAt(Number(value));
    const whole = block?.address === Number(value) ? block.shape : shape;
    return { ...this.inMemory(name, name, Number(value), whole), type };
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
    bytes = this.shared,
  ): Item {
    const extent = { address, bytes: bytesOf(shape) };
    const text = this.showMemory(address, shape, bytes);
    const item: Item = { name, expression, text, changed: differs(bytes, extent) };
    const placed = bytes.isMemory && {
      extent,
      note: this.deathOf(address),
      pointer: () => this.pointerTo(item, address, shape),
    };
    const common = { ...item, ...placed };
    if (shape.kind === 'scalar')
      return { ...common, ...this.ofScalar(expression, address, shape, bytes) };
    if (shape.kind === 'struct') {
      const fields = [...shape.fields, ...(shape.overlaid ?? [])];
      const children = (): Item[] =>
        fields.flatMap((field) => this.ofField(field, expression, address, bytes));
      return shape.opaque ? common : { ...common, children };
    }
    const { length, stride } = shape;
    const itemAt = (index: number): Item => {
      const step = `[${index}]`;
      return this.inMemory(step, join(expression, step), address + index * stride, shape.of, bytes);
    };
    const changed = (from: number, until: number): boolean =>
      differs(bytes, { address: address + from * stride, bytes: (until - from) * stride });
    // The last field of a struct may be an array whose length is left open.
    const isOpen = length === 0 && this.isC && bytes.isMemory;
    const has = (index: number): boolean => index >>> 0 === index && (index < length || isOpen);
    return {
      ...common,
      children: () => grouped(0, length, itemAt, changed),
      element: (index) => (has(index) ? itemAt(index) : undefined),
      pointee: () => (has(0) ? itemAt(0) : undefined),
    };
  }

  /** Bit fields that share their bytes are one field of the shape. */
  private ofField(
    { name, offset, shape }: ShapeField,
    expression: string | undefined,
    start: number,
    bytes: Bytes,
  ): Item[] {
    const whole = this.inMemory(name, join(expression, name), start + offset, shape, bytes);
    if (shape.kind !== 'scalar' || !shape.bitFields) return [whole];
    const [bits, old] = [bytes.now, bytes.before].map((read) =>
      readBits(shape, start + offset, read),
    );
    return shape.bitFields.map((field) => ({
      name: field.name,
      expression: join(expression, field.name),
      extent: whole.extent,
      text: showField(field, bits),
      number: Number(valueOfField(field, bits)),
      changed: valueOfField(field, bits) !== valueOfField(field, old),
    }));
  }

  private ofScalar(
    expression: string | undefined,
    address: number,
    shape: Scalar,
    bytes: Bytes,
  ): Omit<Item, 'name' | 'text'> {
    const bits = readBits(shape, address, bytes.now);
    const stores = bytes.isMemory ? this.now.bufferedStoresTo({ address, bytes: shape.bytes }) : [];
    const notes = stores.map(
      ({ cpu, value }) => `${this.showScalar(BigInt(value), shape)} is in CPU ${cpu}'s buffer`,
    );
    const target = this.targetOf(Number(bits), shape);
    const death = target && this.deathOf(target.address);
    if (death)
      notes.push(`points to a ${death === 'freed' ? 'freed block' : 'dead local variable'}`);
    return {
      changed: bits !== readBits(shape, address, bytes.before),
      ...(notes.length > 0 && { note: notes.join(', ') }),
      number: Number(numberOf(shape, bits)),
      ...(target && this.through(expression, target, this.now.symbols.pointeeOf(shape)?.bytes)),
    };
  }

  /** What a pointer leads to. It has elements if the size of its type is known. */
  private through(
    expression: string | undefined,
    { address, shape, path }: Located,
    stride?: number,
  ): Pick<Item, 'children' | 'pointee' | 'element'> {
    const starred = this.isC ? expression && `*${expression}` : expression;
    const pointee = (): Item => this.inMemory('*', starred, address, shape);
    const element = (index: number): Item | undefined => {
      const at = address + index * stride!;
      const isInside = this.now.symbols.variableAt(at) === this.now.symbols.variableAt(address);
      const step = `[${index}]`;
      return isInside ? this.inMemory(step, join(expression, step), at, shape) : undefined;
    };
    const children = (): Item[] =>
      (shape.kind === 'struct' && pointee().children?.()) || [
        { ...pointee(), expression: this.isC ? starred : path },
      ];
    return { children, pointee, element: stride === undefined ? undefined : element };
  }

  private pointerTo({ name, expression }: Item, address: number, shape: Shape): Item {
    const target = this.locate({ address, shape });
    const text = `&${target.path} (${hex(address)})`;
    const pointer = expression && `(&${expression})`;
    return { name, text, changed: false, ...this.through(pointer, { ...target, shape }) };
  }

  private deathOf(address: number): string | undefined {
    if (!this.now.isInFreedBlock(address)) return undefined;
    return 'local' in this.now.symbols.variableAt(address)! ? 'out of scope' : 'freed';
  }

  private showMemory(address: number, shape: Shape, bytes: Bytes, depth = 0): string {
    if (shape.kind === 'scalar') return this.showScalar(readBits(shape, address, bytes.now), shape);
    if (shape.kind === 'struct' && shape.opaque) return shape.opaque;
    const text = shape.kind === 'array' && isText(shape.of) && textAt(address, shape.length, bytes);
    if (text) return text;
    if (depth > 1) return shape.kind === 'array' ? '[…]' : '{…}';
    if (shape.kind === 'array') {
      return preview('[]', shape.length, (at) =>
        this.showMemory(address + at * shape.stride, shape.of, bytes, depth + 1),
      );
    }
    return preview('{}', shape.fields.length, (at) => {
      const { name, offset, shape: part } = shape.fields[at];
      const shown = this.showMemory(address + offset, part, bytes, depth + 1);
      return name.startsWith('{') ? shown.slice(1, -1) : `${name}: ${shown}`;
    });
  }

  private showScalar(bits: bigint, shape: Scalar): string {
    const { symbols } = this.now;
    const address = Number(bits);
    if (this.isC) {
      const shown = symbols.showInC(shape, bits);
      const pointsToText = shown.startsWith('&') && isText(symbols.pointeeOf(shape)?.shape);
      const text = pointsToText && textAt(address, PREVIEW_CHARS, this.shared);
      return text ? `${shown}: ${text}` : shown;
    }
    if (!shape.pointer) return String(numberOf(shape, bits));
    const target = this.targetOf(address, shape);
    return target ? `&${target.path}` : address === 0 ? 'null' : hex(address);
  }

  /** A pointer of C is taken at its word, whatever was declared where it points. */
  private targetOf(address: number, shape: Scalar): Located | undefined {
    const { symbols } = this.now;
    if (!shape.pointer || !symbols.variableAt(address)) return undefined;
    const pointee = symbols.pointeeOf(shape);
    if (pointee) return { address, shape: pointee.shape, path: symbols.nameOf(address) };
    return symbols.partAt(address, ({ kind }) => kind !== 'array');
  }

  private locate({ address, shape = WORD }: MemoryView): Located {
    const found = this.now.symbols.partAt(address, (other) => isAlike(shape, other));
    return found ?? { address, shape, path: hex(address) };
  }
}
