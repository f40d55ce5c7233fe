/** The flags that several commands share. Their values are checked by the library's schemas. */
import { Option, type Command } from 'commander';
import type { PlanOptions } from '../settings/option-types.js';
import { MAX_CPUS } from '../machine/architecture.js';
import { MACHINE_NAMES } from '../machine/profiles.js';
import { InputError } from '../base/errors.js';

export interface JsonFlag {
  json?: boolean;
}

export interface PlanFlags {
  param?: Record<string, string>;
  fault?: string[];
  define?: string[];
  include?: string[];
}

export const TARGET_HELP = "a .ts, .c or .ll file, a built-in program's name or a cluster file";

function addParam(text: string, params: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^\s*([^=\s][^=]*)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) {
    throw new InputError(`--param must be NAME=VALUE, such as rounds=2000, not "${text}".`);
  }
  return { ...params, [name.trim()]: value };
}

/** The parser of a flag that may be given many times. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function jsonFlag(): Option {
  return new Option('--json', 'print one JSON value, and nothing else, on standard output');
}

export function recordFlag(): Option {
  return new Option('--record <FILE>', 'keep the recording here; a failure always keeps one');
}

export function profileFlag(): Option {
  return new Option('--profile', 'list the cache lines that caused the most bus traffic');
}

/** The flags that `makePlan` reads. */
export function addPlanFlags(command: Command): Command {
  const help = "inject a fault, such as 'kill cpus=1 at=5ms'; repeatable";
  const fault = new Option('--fault <SPEC>', help);
  return command
    .option('--cpus <N>', `the number of CPUs, from 1 to ${MAX_CPUS}`)
    .option('--config <FILE>', "use this cluster file's settings for TARGET")
    .option('--machine <NAME>', `the clock, caches and costs: ${MACHINE_NAMES.join(', ')}`)
    .option('--memory-model <M>', 'sc, tso (the default), pso, weak or c11 (to check C)')
    .option('--param <NAME=VALUE>', "set one of the program's parameters; repeatable", addParam)
    .option('-D, --define <NAME[=VALUE]>', 'define a macro for a .c file; repeatable', repeatable)
    .option('-I, --include <DIR>', "look for a .c file's headers here; repeatable", repeatable)
    .addOption(fault.argParser(repeatable))
    .option('--seed <N>', 'the seed of every random choice; random by default')
    .option('--timeout <DURATION>', 'end as unknown after this long, such as 30s');
}

/** A command's flags as the library's options, which have the same names. */
export function optionsOf<Flags extends PlanFlags>(
  target: string | undefined,
  { param, fault, define, include, ...flags }: Flags,
): PlanOptions & Omit<Flags, keyof PlanFlags> {
  return { ...flags, target, params: param, faults: fault, defines: define, includes: include };
}

/** The flag that sets one of the library's options. */
export function flagOf(option: string): string {
  if (option === 'target') return 'TARGET';
  if (option.startsWith('defines')) return '-D';
  if (option.startsWith('includes')) return '-I';
  if (option === 'faults') return '--fault';
  return `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** The end of a command's help. */
export function examples(rows: readonly (readonly [command: string, effect: string])[]): string {
  const width = Math.max(...rows.map(([command]) => command.length));
  const lines = rows.map(([command, effect]) => `  ${command.padEnd(width)}  ${effect}`);
  return `\nExamples:\n${lines.join('\n')}`;
}
