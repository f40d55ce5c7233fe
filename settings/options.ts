/** Checks the library's options, which is also what the command line's flags become. */
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { InputError } from '../base/errors.js';
import { MAX_SEED } from '../machine/limits.js';
import type { PlanOptions } from './option-types.js';
import { clusterSchema, cpus, memoryModel, params, type Settings } from './cluster-schema.js';
import { byForm, complaintsOf, group, isGroup, nameOf, unknownKey, type Group } from './groups.js';
import { machine } from './machine-schema.js';
import { OptionError } from './option-error.js';
import { duration, oneOrMore, quote, text, value, wholeNumber } from './values.js';

const fileUrl = value('a file: URL on this host', (given) => {
  try {
    return fileURLToPath(given as string | URL);
  } catch {
    return undefined;
  }
});

export function path(wanted: string): z.ZodType<string> {
  return byForm((given) =>
    given instanceof URL || (typeof given === 'string' && /^[a-z]{2,}:\/\//i.test(given))
      ? z.preprocess(String, fileUrl)
      : text(wanted),
  );
}

const define = value('NAME or NAME=VALUE, such as THREADS=3', (given) =>
  typeof given === 'string' && /^[a-z_]\w*($|[=(][^\0]*$)/i.test(given) ? given : undefined,
);

export const PLAN_OPTIONS = {
  target: path("a .ts or .c file, a built-in's name or a cluster file"),
  config: byForm<string | Settings>((given) =>
    isGroup(given) ? clusterSchema : path('a cluster file'),
  ),
  cpus,
  machine,
  memoryModel,
  params,
  faults: oneOrMore(z.unknown()),
  defines: oneOrMore(define),
  includes: oneOrMore(path('a folder')),
  seed: wholeNumber(0, MAX_SEED),
  timeout: z.preprocess((given) => (typeof given === 'number' ? `${given}ms` : given), duration(1)),
} satisfies Record<keyof PlanOptions, z.ZodType>;

export type ParsedOptions = Group<typeof PLAN_OPTIONS>;

export function parse<Shape extends z.ZodRawShape>(shape: Shape, given: unknown): Group<Shape> {
  const { data, error } = group(shape).safeParse(given);
  if (!error) return data;
  const [{ path, text }] = complaintsOf(error);
  throw new OptionError(nameOf(path) || 'the options', text);
}

export function parsePlanOptions(given: PlanOptions): ParsedOptions {
  return parse(PLAN_OPTIONS, given);
}

/** For a function with options of its `own`: checks those, and returns the rest for `makePlan`. */
export function splitOptions<Shape extends z.ZodRawShape>(
  given: unknown,
  own: Shape,
): [own: Group<Shape>, rest: PlanOptions] {
  if (!isGroup(given)) throw new InputError(`the options must be an object, not ${quote(given)}.`);
  const known = [...Object.keys(PLAN_OPTIONS), ...Object.keys(own)];
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray !== undefined) {
    const inFile = ['memory', 'cache', 'clock', 'costs', 'tick', 'hub', 'network', 'disk'].includes(
      stray,
    );
    const advice = `is a cluster file's key. Write it as config: { ${stray}: … }.`;
    throw new OptionError(nameOf([stray]), inFile ? advice : unknownKey(stray, known));
  }
  const pick = (shape: object): object =>
    Object.fromEntries(Object.entries(given).filter(([key]) => Object.hasOwn(shape, key)));
  return [parse(own, pick(own)), pick(PLAN_OPTIONS)];
}

/** Lets a library function be called as `f(options)` or as `f(target, options)`. */
export function withTarget<Options extends PlanOptions>(
  first: string | URL | Options | undefined,
  second: Options | undefined,
): Options {
  const named = typeof first === 'string' || first instanceof URL;
  if (!named) return (first ?? second ?? {}) as Options;
  return (isGroup(second ?? {}) ? { ...second, target: first } : second) as Options;
}
