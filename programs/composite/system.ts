/** The way to boot a program on Composite, and the parameters that its programs share. */
import type { Program } from '../../guest/index.js';
import { composite } from '../../kernel/composite/index.js';
import { earliestDeadlineFirst, fixedPriority, type Policy } from '../../libos/composite/index.js';
import { link, type ApplicationDefinition } from '../../libos/composite/system.js';
import { choice } from '../support/choice.js';

export * from '../../libos/composite/index.js';

/** Makes a file's default export: the kernel on every CPU, with the components in user mode on top. */
export function compositeProgram(definition: ApplicationDefinition & { cpus?: number }): Program {
  return composite(link(definition), definition.cpus);
}

export function chosenPolicy(): Policy {
  return choice('policy', { 'fixed-priority': fixedPriority, edf: earliestDeadlineFirst });
}
