import { MAX_CPUS } from '../machine/architecture.js';
import { InputError } from '../machine/errors.js';
import { STRATEGIES, type CheckOptions, type CheckResult, type Strategy } from './check/options.js';
import type { Plan } from './plan.js';
import { queueAddress } from './queue/address.js';
import { makePlan } from './settings/index.js';
import { OptionError } from './settings/option-error.js';
import { path, splitOptions, withTarget } from './settings/options.js';
import { abortSignal, oneOf, size, trueOrFalse, value, wholeNumber } from './settings/values.js';

export type { CheckOptions, CheckProgress, CheckResult } from './check/options.js';

const MIB = 2 ** 20;
const NO_FAULTS = 'check injects no faults. Use run for those, or --crashes and --lost-ipis here.';

type Hooks = Pick<CheckOptions, 'onProgress' | 'signal'>;

const CHECK_OPTIONS = {
  strategy: oneOf(STRATEGIES),
  runs: wholeNumber(1, 1_000_000_000),
  jobs: wholeNumber(1, 256),
  queue: queueAddress,
  maxSteps: wholeNumber(1, 1_000_000_000_000),
  crashes: wholeNumber(0, MAX_CPUS - 1),
  lostIpis: wholeNumber(0, 1000),
  starvation: trueOrFalse,
  lockOrder: trueOrFalse,
  reduction: trueOrFalse,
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
  exhaustive: ['starvation', 'maxStates', 'maxMemory', 'crashes', 'lostIpis'],
  random: ['runs', 'queue', 'maxSteps'],
};

function refuseStrayOptions(strategy: Strategy, given: Record<string, unknown>): void {
  const other = strategy === 'random' ? 'exhaustive' : 'random';
  const stray = ONLY_FOR[other].find((option) => given[option]);
  if (stray) throw new OptionError(stray, `is for the ${other} strategy, and this is ${strategy}.`);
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
  const hasFaults = Boolean(plan.faults?.length);
  if (hasFaults && planOptions.faults !== undefined) throw new InputError(NO_FAULTS);
  const search = async (hooks?: Hooks): Promise<CheckResult> => {
    switch (strategy) {
      case 'exhaustive':
        return (await import('./check/exhaustive.js')).checkExhaustively(plan, {
          ...own,
          ...hooks,
        });
      case 'random':
        return (await import('./check/random/index.js')).checkRandomly(plan, { ...own, ...hooks });
    }
  };
  const start = async (hooks?: Hooks): Promise<CheckResult> => {
    const result = await search(hooks);
    return hasFaults ? { ...result, warnings: [NO_FAULTS, ...(result.warnings ?? [])] } : result;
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
