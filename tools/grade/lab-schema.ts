/** The keys of a `lab.yaml`. docs/tasks/teaching.md says what each means. */
import { z } from 'zod';
import { KERNEL_NAMES } from '../../compiler/kernel-copy.js';
import { STRATEGIES } from '../../engines/check/options.js';
import { MAX_CPUS } from '../../machine/architecture.js';
import { byForm, complaintsOf, group, type Group } from '../../settings/groups.js';
import { PLAN_OPTIONS } from '../../settings/options.js';
import { duration, oneOf, oneOrMore, onOrOff, text, value } from '../../settings/values.js';
import { wholeNumber } from '../../settings/values.js';

const anyCount = wholeNumber(0, 1_000_000_000_000);

/** As `group`, but a key that is left out takes its default, and must be given if it has none. */
function filled<Shape extends z.ZodRawShape, Defaults extends Group<Shape>>(
  shape: Shape,
  defaults: Defaults,
): z.ZodType<Filled<Shape, Defaults>> {
  return group(shape).transform((given, context) => {
    const keys = { ...defaults, ...given };
    const missing = Object.keys(shape).find((key) => !(key in keys));
    if (missing) context.addIssue({ code: 'custom', path: [missing], message: 'must be given.' });
    return keys as Filled<Shape, Defaults>;
  });
}

type Filled<Shape extends z.ZodRawShape, Defaults> = {
  readonly [Key in keyof Shape]:
    z.output<Shape[Key]> | (Key extends keyof Defaults ? Extract<Defaults[Key], undefined> : never);
};

/** Checks a value, and leaves it as it was written for the library to read. */
function asWritten(schema: z.ZodType): z.ZodType<unknown> {
  return z.unknown().superRefine((given, context) => {
    const { error } = schema.safeParse(given);
    for (const { path, text } of error ? complaintsOf(error) : []) {
      context.addIssue({ code: 'custom', path: [...path], message: text });
    }
  });
}

function someOf<Value>(each: z.ZodType<Value>): z.ZodType<Value[]> {
  return oneOrMore(each).refine((list) => list.length > 0, 'must not be empty.');
}

/** Neither the engine nor a timeout is here: a mark must not depend on the host. */
const RUN_KEYS = {
  cpus: PLAN_OPTIONS.cpus,
  machine: PLAN_OPTIONS.machine,
  memoryModel: PLAN_OPTIONS.memoryModel,
  seed: PLAN_OPTIONS.seed,
  params: asWritten(PLAN_OPTIONS.params),
  config: asWritten(PLAN_OPTIONS.config),
  faults: PLAN_OPTIONS.faults,
};

const CHECK_KEYS = {
  ...RUN_KEYS,
  strategy: oneOf(STRATEGIES),
  runs: anyCount,
  maxSteps: anyCount,
  maxStates: anyCount,
  inject: oneOrMore(text('a type of fault')),
  crashes: wholeNumber(0, MAX_CPUS - 1),
  lostIpis: anyCount,
  starvation: onOrOff,
  lockOrder: onOrOff,
};

const expectation = group({
  failure: text("a part of the failure's message"),
  instructions: anyCount,
  bus: group({
    transactions: anyCount,
    reads: anyCount,
    readsForOwnership: anyCount,
    invalidations: anyCount,
    writeBacks: anyCount,
  }),
});

const test = filled(
  {
    name: text("the test's name"),
    marks: wholeNumber(0, 1000),
    program: text('a .ts file of the lab'),
    check: group(CHECK_KEYS),
    run: group(RUN_KEYS),
    expect: expectation,
    needs: oneOrMore(text("an earlier test's name")),
    hint: text('a sentence'),
  },
  { check: undefined, run: undefined, expect: {}, needs: [], hint: undefined },
);

const edit = filled(
  {
    file: text('a file of the kernel'),
    replace: text('the text to replace'),
    with: value('text', (given) => (typeof given === 'string' ? given : undefined)),
  },
  {},
);

const importedNames = byForm<'all' | string[]>((given) =>
  given === 'all' ? z.literal('all') : oneOrMore(text('a name')),
);

export const labSchema = filled(
  {
    version: value('1, the only version that this smplab reads', (given) =>
      given === '1' ? 1 : undefined,
    ),
    name: value('letters, digits and hyphens', (given) =>
      typeof given === 'string' && /^[\w-]{1,60}$/.test(given) ? given : undefined,
    ),
    summary: text('a line that says what the lab is'),
    order: anyCount,
    kernel: oneOf(KERNEL_NAMES),
    edits: oneOrMore(edit),
    answers: someOf(text('a file that the student changes')),
    imports: z.record(z.string(), importedNames, 'must give the names to take from each module.'),
    forbid: oneOrMore(text('a name')),
    cpuTime: duration(1000),
    tests: someOf(test),
  },
  { order: 0, kernel: undefined, edits: [], imports: {}, forbid: [], cpuTime: 60_000 },
);

export type LabKeys = z.output<typeof labSchema>;
export type LabTest = z.output<typeof test>;
export type Edit = z.output<typeof edit>;
