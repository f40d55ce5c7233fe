/** The way to boot a program on Composite, and the parameters that its programs share. */
import { param, type Program } from '../../guest/index.js';
import { composite } from '../../kernel/composite/index.js';
import { earliestDeadlineFirst, fixedPriority, type Policy } from '../../libos/composite/index.js';
import { link, type ApplicationDefinition } from '../../libos/composite/system.js';

export * from '../../libos/composite/index.js';

/** Makes a file's default export: the kernel on every CPU, with the components in user mode on top. */
export function compositeProgram(definition: ApplicationDefinition & { cpus?: number }): Program {
  return composite(link(definition), definition.cpus);
}

/** The option that `--param NAME=…` names. The first is the default. */
export function choice<T>(name: string, options: Record<string, T>): T {
  const names = Object.keys(options);
  const chosen = param(name, names[0]);
  if (names.includes(chosen)) return options[chosen];
  throw new Error(`the parameter ${name} is one of ${names.join(', ')}, not "${chosen}"`);
}

export function chosenPolicy(): Policy {
  return choice('policy', { 'fixed-priority': fixedPriority, edf: earliestDeadlineFirst });
}
