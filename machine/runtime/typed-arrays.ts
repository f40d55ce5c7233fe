/** Finds a typed array's named properties. `Reflect.ownKeys` would first spell out every index. */
import { isDeepStrictEqual, types } from 'node:util';
import { builtinNamed } from './builtins.js';
import { isSealed } from './immutable.js';

const QUICK_TO_LIST = 32;

const mayHideKeys = new WeakSet<object>();
const keysOfSealed = new WeakMap<object, PropertyKey[]>();

/** For whoever may be about to give `target` a property that is not enumerable. */
export function noteDefinition(target: unknown): void {
  if (types.isTypedArray(target)) mayHideKeys.add(target);
}

export function namedKeysOf(array: NodeJS.TypedArray): PropertyKey[] {
  const list = (): PropertyKey[] => Reflect.ownKeys(array).slice(array.length);
  if (array.length <= QUICK_TO_LIST) return list();
  if (isSealed(array)) {
    return keysOfSealed.get(array) ?? keysOfSealed.set(array, list()).get(array)!;
  }
  const Kind = builtinNamed(array[Symbol.toStringTag]) as Uint8ArrayConstructor;
  if (mayHideKeys.has(array) || Object.getPrototypeOf(array) !== Kind.prototype) return list();
  // Node compares the enumerable names, and leaves the elements to `memcmp`.
  const bare = new Kind(array.buffer, array.byteOffset, array.length);
  return isDeepStrictEqual(array, bare) ? [] : list();
}
