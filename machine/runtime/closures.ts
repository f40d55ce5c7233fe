/** Functions and classes made at run time remember how, so that another process can remake them. */
import type { Callable } from './abi.js';

/** The key of a function's `Recipe`. */
export const RECIPE = Symbol('recipe');
/** The key of the method that runs a class's static initialisers, which remaking must not. */
export const STATICS = Symbol('statics');

/** The number of a maker, and its arguments. Negative numbers are the makers of this file. */
export type Recipe = readonly [maker: number, ...captured: unknown[]];

const BOUND = -1;
const PART = -2;

/** The value of a captured `let` or `const` before its declaration has run. */
export const UNSET = Symbol('unset');

/** A variable that closures share, because it can change after they are made. */
export class CapturedVariable {
  constructor(public value: unknown) {}
}

const partsOfClass = new WeakMap<object, object[]>();

export function recipeOf(value: object): Recipe | undefined {
  return Object.hasOwn(value, RECIPE) ? (value as { [RECIPE]: Recipe })[RECIPE] : undefined;
}

export function remake([maker, ...captured]: Recipe, makers: readonly Callable[]): unknown {
  if (maker === BOUND) return bind(captured[0], ...captured.slice(1));
  if (maker === PART) return partsOfClass.get(captured[0] as object)?.[captured[1] as number];
  return makers[maker](...captured);
}

function remember<T extends object>(value: T, recipe: Recipe): T {
  return Object.defineProperty(value, RECIPE, { value: recipe });
}

/** Gives a new class its recipe, and one each to its prototype, methods and accessors. */
export function rememberClass(made: Callable, recipe: Recipe): Callable {
  const members = [made, made.prototype as object].flatMap((holder) =>
    Reflect.ownKeys(holder).flatMap((key) => {
      const { value, get, set } = Object.getOwnPropertyDescriptor(holder, key)!;
      return [value, get, set].filter((member) => typeof member === 'function' && member !== made);
    }),
  );
  const parts = [made.prototype, ...members];
  parts.forEach((part, index) => remember(part, [PART, made, index]));
  partsOfClass.set(made, parts);
  return remember(made, recipe);
}

/** `target.bind(...args)`. A native bound function would hide what it holds. */
export function bind(target: unknown, ...args: unknown[]): unknown {
  const code = target as Callable & { bind: Callable };
  if (code.bind !== Function.prototype.bind) return code.bind(...args);
  const [receiver, ...leading] = args;
  const bound = (...rest: unknown[]): unknown => code.call(receiver, ...leading, ...rest);
  return remember(bound, [BOUND, target, ...args]);
}
