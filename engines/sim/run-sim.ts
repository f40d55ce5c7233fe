import { linkForCpus } from '../../cpu-node/cpu.js';
import { CYCLES_PER_MS } from '../../machine/costs.js';
import { Journal } from '../../machine/journal.js';
import type { RunResult } from '../../machine/result.js';
import { repeatWhile } from '../pace.js';
import { faultPlanOf, type Plan, type RunHooks } from '../plan.js';
import { watchForStop } from '../stop.js';
import { Simulator } from './simulator.js';

/** Runs a plan in this process. Its result, `elapsedMs` included, depends on the seed alone. */
export async function runSim(plan: Plan, hooks: RunHooks = {}): Promise<RunResult> {
  const { onConsole, onJournal } = hooks;
  // The hub journals the plan's faults while the simulator is still being made.
  let clock = { now: 0 };
  const journal = onJournal && new Journal(() => clock.now, onJournal);
  const program = linkForCpus(plan.image, plan.machine);
  const faults = faultPlanOf(plan);
  const simulator = new Simulator(program, plan.machine, { onConsole, journal, faults });
  clock = simulator;
  const { hub } = simulator.machine;

  const watch = watchForStop(plan, hooks, (reason) => hub.input({ kind: 'stop', reason }));
  watch.startClock();
  try {
    await repeatWhile(() => {
      if (!hub.ending) simulator.step();
      return !hub.ending;
    });
  } finally {
    watch.dispose();
    journal?.flush();
  }
  const elapsedMs = Math.round((simulator.now / CYCLES_PER_MS) * 1e4) / 1e4;
  return { ...hub.outcome(), seed: plan.machine.seed, elapsedMs };
}
