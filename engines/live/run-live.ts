import { EmulatorError } from '../../machine/errors.js';
import type { FromHubProcess } from '../../machine/launch.js';
import type { RunResult } from '../../machine/result.js';
import type { Plan, RunHooks } from '../plan.js';
import { watchForStop } from '../stop.js';
import { Processes } from './processes.js';

/** How long the hub has to answer when it is told to stop. */
const STOP_GRACE_MS = 10_000;

type Ended = Extract<FromHubProcess, { kind: 'ended' }>;

/** Runs a plan on one hub process and one process a CPU. None of them outlives the call. */
export async function runLive(plan: Plan, hooks: RunHooks = {}): Promise<RunResult> {
  let finish: (ended: Ended) => void;
  let fail: (error: unknown) => void;
  const ending = new Promise<Ended>((resolve, reject) => ([finish, fail] = [resolve, reject]));

  const onReport = (message: FromHubProcess): void => {
    if (message.kind === 'listening') processes.connectCpus();
    else if (message.kind === 'started') watch.startClock();
    else if (message.kind === 'console') hooks.onConsole?.(message.text);
    else if (message.kind === 'journal') hooks.onJournal?.(message.chunk);
    else finish(message);
  };
  const processes = new Processes(plan.machine.cpus, {
    died: (description) => fail(new EmulatorError(`${description}, so the run has no verdict`)),
    report(message) {
      try {
        onReport(message);
      } catch (error) {
        fail(error);
      }
    },
  });
  const { socketPath, folder, cpuPids, hubPid } = processes;
  const record = hooks.onJournal !== undefined;
  processes.tellHub({
    launch: { image: plan.image, configuration: plan.machine, socketPath, folder, cpuPids, record },
  });

  let graceTimer: NodeJS.Timeout | undefined;
  const watch = watchForStop(plan, hooks, (reason) => {
    processes.tellHub({ input: { kind: 'stop', reason } });
    const silent = (): void => fail(new EmulatorError('the hub did not answer when told to stop'));
    graceTimer ??= setTimeout(silent, STOP_GRACE_MS);
  });

  try {
    const { outcome, elapsedMs } = await ending;
    const cpus = outcome.cpus.map(({ id, ...rest }) => ({ id, pid: cpuPids[id], ...rest }));
    const rounded = Math.round(elapsedMs * 10) / 10;
    return { ...outcome, cpus, seed: plan.machine.seed, elapsedMs: rounded, hubPid };
  } finally {
    watch.dispose();
    clearTimeout(graceTimer);
    await processes.stop();
  }
}
