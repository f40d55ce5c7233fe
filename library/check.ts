import { z } from 'zod';
import { MAX_CPUS } from '../machine/architecture.js';
import { FAULT_TYPES } from '../machine/faults.js';
import { InputError } from '../base/errors.js';
import type { Explanation } from '../analysis/explanation/explain.js';
import type { ExhaustiveOptions } from '../engines/check/exhaustive.js';
import {
  STRATEGIES,
  type SearchOptions,
  type SearchResult,
  type Strategy,
} from '../engines/check/options.js';
import type { RandomOptions } from '../engines/check/random/index.js';
import type { PlanOptions } from '../settings/option-types.js';
import type { Plan } from '../settings/plan.js';
import type { Suggestions } from '../tools/orders/suggestions.js';
import { queueAddress } from '../tools/queue/address.js';
import { makePlan } from '../settings/index.js';
import { OptionError } from '../settings/option-error.js';
import { path, splitOptions, withTarget } from '../settings/options.js';
import {
  abortSignal,
  oneOf,
  oneOrMore,
  size,
  trueOrFalse,
  value,
  wholeNumber,
} from '../settings/values.js';

export type { CheckProgress } from '../engines/check/options.js';

export interface CheckOptions extends PlanOptions, SearchOptions {
  /** `exhaustive` by default. */
  strategy?: Strategy;
  /** The address of a Redis server, whose workers then make the runs. */
  queue?: string;
  /** Also find the orders or fences that would mend a failure, or that a pass does not need. */
  suggestOrders?: boolean;
}

export interface CheckResult extends Omit<SearchResult, 'recordingIsWhole'> {
  /** The steps that lead to the failure, as `replay` gives them. */
  explanation?: Explanation;
  /** With `suggestOrders`. */
  suggestions?: Suggestions;
}

const MIB = 2 ** 20;
const NO_FAULTS =
  'the exhaustive search takes no fault by its SPEC. Use --crashes and --lost-ipis, or --strategy random.';

type Hooks = Pick<CheckOptions, 'onProgress' | 'signal'>;

function namesIn(given: unknown): unknown {
  const names = [given]
    .flat()
    .flatMap((each) => (typeof each === 'string' ? each.trim().split(/[\s,]+/) : each));
  return names.flatMap((name) => (/^all$/i.test(String(name)) ? FAULT_TYPES : name));
}

const CHECK_OPTIONS = {
  strategy: oneOf(STRATEGIES),
  runs: wholeNumber(1, 1_000_000_000),
  jobs: wholeNumber(1, 256),
  queue: queueAddress,
  maxSteps: wholeNumber(1, 1_000_000_000_000),
  inject: z.preprocess(namesIn, oneOrMore(oneOf(FAULT_TYPES))),
  crashes: wholeNumber(0, MAX_CPUS - 1),
  lostIpis: wholeNumber(0, 1000),
  starvation: trueOrFalse,
  lockOrder: trueOrFalse,
  reduction: trueOrFalse,
  suggestOrders: trueOrFalse,
  maxStates: wholeNumber(1, 1_000_000_000),
  // The search's tables are indexed by 32-bit integers.
  maxMemory: size(MIB, 16 * 1024 * MIB),
  record: path('a file to write'),
  onProgress: value('a function', (given) =>
    typeof given === 'function' ? (given as Hooks['onProgress']) : undefined,
  ),
  signal: abortSignal,
};

/** The options that mean nothing to the other strategy. */
const ONLY_FOR: Record<Strategy, (keyof typeof CHECK_OPTIONS)[]> = {
  exhaustive: ['starvation', 'maxStates', 'maxMemory', 'suggestOrders'],
  random: ['runs', 'queue', 'maxSteps', 'inject'],
};

/** Release 0.1.0 took these two with either strategy, so they are not refused. */
function idleOptionWarnings(strategy: Strategy, { jobs, reduction }: SearchOptions): string[] {
  if (strategy === 'exhaustive' && jobs !== undefined) {
    return ['--jobs does nothing here: an exhaustive search uses one thread.'];
  }
  if (strategy === 'random' && reduction === false) {
    return ['--no-reduction does nothing here: a random search makes no reduction.'];
  }
  return [];
}

function refuseStrayOptions(strategy: Strategy, given: Record<string, unknown>): void {
  const other = strategy === 'random' ? 'exhaustive' : 'random';
  const stray = ONLY_FOR[other].find((option) => given[option]);
  if (stray) throw new OptionError(stray, `is for the ${other} strategy, and this is ${strategy}.`);
}

async function searchExhaustively(
  plan: Plan,
  { suggestOrders, ...options }: ExhaustiveOptions & Pick<CheckOptions, 'suggestOrders'>,
): Promise<SearchResult & Pick<CheckResult, 'suggestions'>> {
  const { checkExhaustively } = await import('../engines/check/exhaustive.js');
  const result = await checkExhaustively(plan, options);
  if (!suggestOrders) return result;
  const { suggestionsFor } = await import('../tools/orders/index.js');
  return { ...result, suggestions: await suggestionsFor(plan, result, options) };
}

async function searchRandomly(
  plan: Plan,
  { queue, ...options }: RandomOptions & Pick<CheckOptions, 'queue'>,
): Promise<SearchResult> {
  const { checkRandomly } = await import('../engines/check/random/index.js');
  if (queue === undefined) return checkRandomly(plan, options);
  if (options.jobs !== undefined) {
    throw new OptionError('jobs', 'does nothing with a queue. Give it to each `smplab worker`.');
  }
  const { Dispatcher } = await import('../tools/queue/dispatcher.js');
  return checkRandomly(plan, {
    ...options,
    openRemoteWorkers: (onLost) => Dispatcher.open(queue, onLost),
  });
}

async function explained({ recordingIsWhole, ...result }: SearchResult): Promise<CheckResult> {
  if (!recordingIsWhole || !result.failure) return result;
  const { replay } = await import('./replay.js');
  const { explanation } = await replay(result.recording!);
  return { ...result, explanation };
}

export interface PreparedCheck {
  readonly plan: Plan;
  /** `hooks` replace those among the options. */
  start(hooks?: Hooks): Promise<CheckResult>;
}

/** Everything that can refuse the input, done before the search starts. */
export async function prepareCheck(options: CheckOptions): Promise<PreparedCheck> {
  const [{ strategy = 'exhaustive', ...own }, planOptions] = splitOptions(options, CHECK_OPTIONS);
  refuseStrayOptions(strategy, own);
  // The default would be the demo, a whole kernel, whose search never ends.
  if (planOptions.target === undefined && planOptions.config === undefined) {
    throw new InputError('name the program to check');
  }
  const plan = await makePlan(planOptions);
  if (plan.machine.devices?.disk?.image !== undefined) {
    throw new InputError('each run of a search needs a blank disk in RAM. Leave disk.image out.');
  }
  if (own.suggestOrders && plan.machine.memoryModel === 'sc') {
    throw new OptionError(
      'suggestOrders',
      'needs another memory model: under sc, orders change nothing.',
    );
  }
  const skipsFaults = strategy === 'exhaustive' && Boolean(plan.faults?.length);
  if (skipsFaults && planOptions.faults !== undefined) throw new InputError(NO_FAULTS);
  const warnings = idleOptionWarnings(strategy, own);
  if (skipsFaults) warnings.push(NO_FAULTS);
  const start = async (hooks?: Hooks): Promise<CheckResult> => {
    const search = strategy === 'random' ? searchRandomly : searchExhaustively;
    const result = await explained(await search(plan, { ...own, ...hooks }));
    if (warnings.length === 0) return result;
    return { ...result, warnings: [...warnings, ...(result.warnings ?? [])] };
  };
  return { plan, start };
}

/**
 * Searches a program's schedules for a failure, and returns what `smplab check --json` prints. Only
 * bad input (`InputError`) and a broken emulator (`EmulatorError`) reject.
 */
export function check(options: CheckOptions): Promise<CheckResult>;
export function check(
  target: string | URL,
  options?: Omit<CheckOptions, 'target'>,
): Promise<CheckResult>;
export async function check(
  first: string | URL | CheckOptions,
  second?: CheckOptions,
): Promise<CheckResult> {
  return (await prepareCheck(withTarget(first, second))).start();
}
