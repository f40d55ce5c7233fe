/** The built-in values that guest code can reach. They travel by name, and may not be changed. */
import { GLOBAL_NAMES } from './abi.js';

/** `Math` as guests see it: the real one would hand `random` to whoever gives it another name. */
export const guestMath: object = Object.freeze(
  Object.create(Object.prototype, {
    ...Object.getOwnPropertyDescriptors(Math),
    random: {
      value(): never {
        throw new TypeError('Math.random cannot be replayed; compute numbers from a seed');
      },
    },
  }),
);

const names = new Map<unknown, string>();
const values = new Map<string, unknown>();

/** Names `value`, and whatever its data properties lead to. */
export function addBuiltin(name: string, value: unknown): void {
  if (!hasIdentity(value)) return;
  values.set(name, value);
  if (names.has(value)) return;
  names.set(value, name);
  if (typeof value === 'symbol') return;
  for (const key of Reflect.ownKeys(value)) {
    if (key === 'constructor' || key === 'prepareStackTrace') continue;
    addBuiltin(`${name}.${String(key)}`, Object.getOwnPropertyDescriptor(value, key)?.value);
  }
}

export function hasIdentity(value: unknown): value is object | symbol {
  const type = typeof value;
  return type === 'object' ? value !== null : type === 'function' || type === 'symbol';
}

export function builtinName(value: unknown): string | undefined {
  return names.get(value);
}

export function builtinNamed(name: string): unknown {
  return values.get(name);
}

export function isBuiltin(value: unknown): boolean {
  return names.has(value);
}

addBuiltin('Math', guestMath);
addBuiltin('Function', Function);
addBuiltin('TypedArray', Object.getPrototypeOf(Uint8Array));
for (const name of GLOBAL_NAMES) {
  if (name !== 'Math') addBuiltin(name, Reflect.get(globalThis, name));
}
