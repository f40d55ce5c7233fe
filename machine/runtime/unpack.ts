import type { Callable, Frame } from './abi.js';
import { builtinNamed } from './builtins.js';
import { ByteReader } from './bytes.js';
import { CapturedVariable, remake, type Recipe } from './closures.js';
import { Cursor, type CursorState } from './cursor.js';
import { errorSites } from './exceptions.js';
import { seal } from './immutable.js';
import * as format from './packed-format.js';
import { Integrity, Tag } from './packed-format.js';
import { GuestTask } from './tasks.js';
import { noteDefinition } from './typed-arrays.js';

/** Reads one graph in the format of `packed-format.ts`. */
export class Unpacker {
  private readonly input: ByteReader;
  private readonly objects: object[] = [];
  private readonly tags: Tag[] = [];
  private readonly cursors: [Cursor, CursorState][] = [];

  constructor(
    bytes: Uint8Array,
    private readonly moduleLevel: readonly unknown[],
    private readonly makers: readonly Callable[],
  ) {
    this.input = new ByteReader(bytes);
  }

  read(immutable: boolean): unknown {
    const { objects, tags } = this;
    const data = this.value();
    for (let n = 0; n < objects.length; n++) this.contents(objects[n], tags[n]);
    for (const [cursor, state] of this.cursors) cursor.restore(state);
    if (immutable) objects.forEach(seal);
    return data;
  }

  private value(): unknown {
    const { input } = this;
    const tag: Tag = input.count();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Count:
        return input.count();
      case Tag.Double:
        return input.double();
      case Tag.NaN:
        return NaN;
      case Tag.Text:
        return input.text();
      case Tag.BigInt:
        return BigInt(input.text());
      case Tag.Seen:
        return this.objects[input.count()];
      case Tag.ModuleLevel:
        return this.moduleLevel[input.count()];
      case Tag.Builtin:
        return builtinNamed(input.text());
    }
    const object = tag > Tag.Instance ? this.exoticShell(tag) : this.shell(tag);
    this.objects.push(object);
    this.tags.push(tag);
    return object;
  }

  private list(values: unknown[] = []): unknown[] {
    for (let left = this.input.count(); left > 0; left--) values.push(this.value());
    return values;
  }

  private shell(tag: Tag): object {
    switch (tag) {
      case Tag.Task:
        return new GuestTask([]);
      case Tag.List:
        return [];
      case Tag.Variable:
        return new CapturedVariable(undefined);
      case Tag.Cursor:
        return new Cursor();
      case Tag.Recipe:
        return remake(this.list() as unknown as Recipe, this.makers) as object;
      case Tag.Record:
        return {};
      default:
        return Object.create(this.value() as object | null);
    }
  }

  private exoticShell(tag: Tag): object {
    const prototype = this.value() as object | null;
    return Object.setPrototypeOf(this.exotic(tag), prototype);
  }

  private exotic(tag: Tag): object {
    switch (tag) {
      case Tag.Array:
        return [];
      case Tag.Map:
        return new Map();
      case Tag.Set:
        return new Set();
      case Tag.Error:
        return Object.assign(new Error(), { stack: '' });
      case Tag.RegExp:
        return new RegExp(...(this.list() as [string, string]));
      case Tag.Buffer:
        return this.input.block().buffer;
      case Tag.View: {
        const [name, ...args] = this.list();
        return Reflect.construct(builtinNamed(name as string) as Callable, args);
      }
      default:
        throw new Error(`packed data holds the unknown tag ${tag}`);
    }
  }

  private contents(object: object, tag: Tag): void {
    switch (tag) {
      case Tag.Task:
        for (let left = this.input.count(); left > 0; left--) {
          (object as GuestTask).frames.push(this.list() as Frame);
        }
        return;
      case Tag.List:
        this.list(object as unknown[]);
        return;
      case Tag.Cursor:
        this.cursors.push([object as Cursor, this.list() as CursorState]);
        return;
      case Tag.Variable:
        (object as CapturedVariable).value = this.value();
        return this.integrity(object);
      case Tag.Map:
        for (let left = this.input.count(); left > 0; left -= 2) {
          Map.prototype.set.call(object, this.value(), this.value());
        }
        break;
      case Tag.Set:
        for (const item of this.list()) Set.prototype.add.call(object, item);
        break;
      case Tag.Error: {
        const sites = this.list() as number[];
        if (sites.length > 0) errorSites.set(object, sites);
      }
    }
    this.properties(object, tag);
    this.integrity(object);
  }

  private properties(object: object, tag: Tag): void {
    for (let flags; (flags = this.input.count()) !== format.END_OF_PROPERTIES;) {
      const key = this.value() as PropertyKey;
      const value = this.value();
      // Assigning is much the faster, where it cannot reach an inherited property.
      if (flags === format.ORDINARY && tag <= Tag.Instance && !(key in object)) {
        (object as Record<PropertyKey, unknown>)[key] = value;
        continue;
      }
      noteDefinition(object);
      Object.defineProperty(object, key, {
        enumerable: (flags & format.ENUMERABLE) !== 0,
        configurable: (flags & format.CONFIGURABLE) !== 0,
        ...(flags & format.ACCESSOR
          ? { get: value as Callable, set: this.value() as Callable }
          : { value, writable: (flags & format.WRITABLE) !== 0 }),
      });
    }
  }

  private integrity(object: object): void {
    const integrity: Integrity = this.input.count();
    if (integrity === Integrity.Immutable) seal(object);
    else if (integrity === Integrity.NotExtensible) Object.preventExtensions(object);
  }
}
