import type { RunResult } from '../machine/result.js';
import { ENGINES, type Engine, type RunOptions } from './options.js';
import type { Plan, RunHooks } from './plan.js';
import { makePlan } from './settings/index.js';
import { splitOptions, withTarget } from './settings/options.js';
import { oneOf, value } from './settings/values.js';

const RUN_OPTIONS = {
  engine: oneOf(ENGINES),
  onConsole: value('a function', (given) =>
    typeof given === 'function' ? (given as RunHooks['onConsole']) : undefined,
  ),
  signal: value('an AbortSignal', (given) => (given instanceof AbortSignal ? given : undefined)),
};

export interface PreparedRun {
  readonly plan: Plan;
  readonly engine: Engine;
  /** `hooks` replace those among the options. */
  start(hooks?: RunHooks): Promise<RunResult>;
}

export async function runPlan(plan: Plan, engine: Engine, hooks: RunHooks): Promise<RunResult> {
  return engine === 'sim'
    ? (await import('./sim/run-sim.js')).runSim(plan, hooks)
    : (await import('./live/run-live.js')).runLive(plan, hooks);
}

/** Everything that can refuse the input, done before any process starts. */
export async function prepareRun(options: RunOptions): Promise<PreparedRun> {
  const [{ engine = 'live', ...hooks }, planOptions] = splitOptions(options, RUN_OPTIONS);
  const plan = await makePlan(planOptions);
  return { plan, engine, start: (own) => runPlan(plan, engine, { ...hooks, ...own }) };
}

/**
 * Runs a program on a cluster, and returns what `smplab run --json` prints. A program that fails
 * gives the verdict `fail`; only bad input (`InputError`) and a broken emulator (`EmulatorError`)
 * reject.
 */
export function run(options?: RunOptions): Promise<RunResult>;
export function run(target: string | URL, options?: Omit<RunOptions, 'target'>): Promise<RunResult>;
export async function run(
  first?: string | URL | RunOptions,
  second?: RunOptions,
): Promise<RunResult> {
  return (await prepareRun(withTarget(first, second))).start();
}
