/**
 * The exhaustive search, which docs/architecture.md outlines. To add:
 *
 * - an instruction: its row in instruction-traits.ts, and machine/flat-cpu.ts if it asks the hub.
 * - a choice inside a step: a call of `decide` (machine/decisions.ts), or in microcode of `dice`.
 * - a memory model: a `Visibility`, in machine/models/.
 * - a bound: machine/bounds.ts, and its row in search/widening.ts.
 * - a reduction: its assumption in machine/sharing.ts, and its argument in search/mover.ts.
 */
import { setImmediate } from 'node:timers/promises';
import { linkForCpus } from '../../cpu-node/cpu.js';
import type { FailureKind } from '../../machine/result.js';
import type { Plan } from '../../settings/plan.js';
import { watchForStop } from '../stop.js';
import { COUNTERS } from './caveats.js';
import { declaresPlainData } from './detectors/plain-data.js';
import { conclude } from './explore.js';
import { keep } from './keep.js';
import type { SearchOptions, SearchResult, Coverage } from './options.js';
import { encodeCounterexample } from './schedule.js';
import { Search } from './search/search.js';

const TURN_MS = 20;
const PROGRESS_MS = 200;

/** The options once they have been checked. */
export type ExhaustiveOptions = Omit<SearchOptions, 'maxMemory' | 'record'> & {
  maxMemory?: number;
  record?: string;
};

function coverageOf({ program, configuration, options, sweep }: Search): Coverage {
  const { sharing, twins, sawOperations, cpusWanted } = sweep.world;
  const { memoryModel, onDemand } = configuration;
  const cpus = onDemand ? cpusWanted : configuration.cpus;
  const { crashes = 0, lostIpis = 0, starvation, lockOrder = true } = options;
  const kinds: (FailureKind | false | undefined)[] = [
    ...(['assertion', 'exception', 'machine-fault', 'deadlock', 'livelock'] as const),
    starvation && 'starvation',
    declaresPlainData(program.symbols) && 'data-race',
    lockOrder && sharing.locks && 'lock-order',
    sawOperations && 'not-linearizable',
    program.symbols.heap.allocates && 'memory-error',
  ];
  const failureKinds = kinds.filter((kind) => typeof kind === 'string');
  const stopped = Math.min(crashes, cpus - 1);
  return {
    cpus,
    memoryModel,
    crashes: stopped,
    lostIpis,
    failureKinds,
    symmetry: sharing.symmetric || twins?.exist === true,
  };
}

/** Tries every execution of a plan, and records the one that fails. */
export async function checkExhaustively(
  plan: Plan,
  { reduction, maxMemory, record, onProgress, signal, ...options }: ExhaustiveOptions,
): Promise<SearchResult> {
  const start = performance.now();
  const program = linkForCpus(plan.image, plan.machine);
  const limits = { reduce: reduction, maxMemoryBytes: maxMemory };
  const search = new Search(program, plan.machine, { ...options, ...limits });
  let stopped: string | undefined;
  const watch = watchForStop(plan, { signal }, (reason) => (stopped ??= reason));
  watch.startClock();
  try {
    const turns = search.turns();
    let [lastPause, lastReport] = [start, start];
    while (!turns.next().done) {
      const now = performance.now();
      if (now - lastReport >= PROGRESS_MS) {
        onProgress?.({ ...search.progress, elapsedMs: now - start });
        lastReport = now;
      }
      if (now - lastPause >= TURN_MS) lastPause = await setImmediate(now);
      if (stopped === undefined) continue;
      search.stop(stopped);
      break;
    }
  } finally {
    watch.dispose();
  }

  const { counterexample, outcome, ...verdict } = conclude(search);
  const kept =
    counterexample && keep(plan, 'check', [encodeCounterexample(counterexample)], outcome!, record);
  const warnings = [...program.warnings, ...(kept?.warnings ?? [])];
  if (counterexample && search.sweep.world.gaps.has('counters')) warnings.push(COUNTERS);
  return {
    ...verdict,
    strategy: 'exhaustive',
    coverage: coverageOf(search),
    seed: plan.machine.seed,
    elapsedMs: Math.round((performance.now() - start) * 10) / 10,
    ...kept,
    ...(warnings.length > 0 && { warnings }),
  };
}
