import type { Root } from './abi.js';
import { hasIdentity, isBuiltin } from './builtins.js';
import { forEachReferent, seal, unsealableKind } from './immutable.js';

/** Numbers all that the modules left behind, in an order that is the same in every process. */
export class Identities {
  readonly objects: unknown[] = [];
  readonly ids = new Map<unknown, number>();

  /** Numbers and seals what `root` leads to. Returns the kind of a value that cannot be sealed. */
  adopt([value]: Root): string | undefined {
    let next = this.objects.length;
    if (hasIdentity(value) && !isBuiltin(value)) this.add(value);
    for (; next < this.objects.length; next++) {
      const object = this.objects[next] as object | symbol;
      if (typeof object === 'symbol') continue;
      const kind = unsealableKind(object);
      if (kind) return kind;
      forEachReferent(object, this.add);
      seal(object);
    }
    return undefined;
  }

  private readonly add = (value: object | symbol): void => {
    if (!this.ids.has(value)) this.ids.set(value, this.objects.push(value) - 1);
  };
}
