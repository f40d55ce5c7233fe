import { setTimeout } from 'node:timers/promises';
import { linkForCpus } from '../../cpu-node/cpu.js';
import { CYCLES_PER_MS } from '../../machine/costs.js';
import { Journal } from '../../machine/journal.js';
import type { RunResult } from '../../machine/result.js';
import { KeyFeed } from '../keyboard.js';
import { repeatWhile } from '../pace.js';
import { faultPlanOf, type Plan, type RunHooks } from '../plan.js';
import { watchForStop } from '../stop.js';
import { Simulator } from './simulator.js';

/** While it waits for a key, an idle machine gets a tick, and a stop is noticed, this often. */
const KEY_WAIT_MS = 10;

/** Runs a plan in this process. Its result, `elapsedMs` included, depends on the seed alone. */
export async function runSim(plan: Plan, hooks: RunHooks = {}): Promise<RunResult> {
  const { onConsole, onJournal, keys } = hooks;
  // The hub journals the plan's faults while the simulator is still being made.
  let clock = { now: 0 };
  const journal = onJournal && new Journal(() => clock.now, onJournal);
  const program = linkForCpus(plan.image, plan.machine);
  const faults = faultPlanOf(plan);
  const feed = keys && new KeyFeed(keys, (input) => hub.input(input));
  const ports = { onConsole, onKeysWanted: feed?.wanted, journal, faults };
  const simulator: Simulator = new Simulator(program, plan.machine, ports);
  clock = simulator;
  const { hub } = simulator.machine;
  feed?.connect();

  const watch = watchForStop(plan, hooks, (reason) => hub.input({ kind: 'stop', reason }));
  watch.startClock();
  try {
    // Time stands still for piped input, so that when it arrives changes nothing.
    const awaitsKeys = (): boolean =>
      feed?.pending !== undefined && (!keys!.terminal || simulator.idle);
    while (!hub.ending) {
      await repeatWhile(() => {
        if (hub.ending || awaitsKeys()) return false;
        simulator.step();
        return true;
      });
      if (hub.ending) break;
      await Promise.race([feed!.pending, setTimeout(KEY_WAIT_MS)]);
      if (keys!.terminal && !hub.ending) simulator.step();
    }
  } finally {
    watch.dispose();
    journal?.flush();
  }
  const elapsedMs = Math.round((simulator.now / CYCLES_PER_MS) * 1e4) / 1e4;
  return { ...hub.outcome(), seed: plan.machine.seed, elapsedMs };
}
