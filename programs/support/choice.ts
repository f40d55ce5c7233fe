import { param } from '../../guest/index.js';

/** The option that `--param NAME=…` names. The first is the default. */
export function choice<T>(name: string, options: Record<string, T>): T {
  const names = Object.keys(options);
  const chosen = param(name, names[0]);
  if (names.includes(chosen)) return options[chosen];
  throw new Error(`the parameter ${name} is one of ${names.join(', ')}, not "${chosen}"`);
}
