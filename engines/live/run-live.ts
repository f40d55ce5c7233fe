import { setTimeout as sleep } from 'node:timers/promises';
import { EmulatorError, InputError, messageOf } from '../../base/errors.js';
import { host } from '../../base/host.js';
import type { Fault } from '../../machine/faults.js';
import { cpusAtBoot, type FromHubProcess } from '../../wire/launch.js';
import type { RunResult } from '../../machine/result.js';
import { manifest } from '../../base/manifest.js';
import { KeyFeed } from '../keyboard.js';
import { faultPlanOf, type Plan } from '../../settings/plan.js';
import { readFault } from '../../settings/faults.js';
import { INTERRUPTED, watchForStop } from '../stop.js';
import { describeEnd, spawn, tell, type Child } from './child.js';
import { CpuKeeper } from './cpu-keeper.js';
import { tcpListenerOf, type Hosting, type LiveHooks } from './hosting.js';
import { PrivateFolder } from '../private-folder.js';

/** How long the hub has to answer when it is told to stop. */
const STOP_GRACE_MS = 10_000;
/** How much later than its children the launcher may learn of a signal to their group. */
const SIGNAL_LAG_MS = 1000;
const CONSOLE_POLL_MS = 10;

type Ended = Extract<FromHubProcess, { kind: 'ended' }>;

function faultOrProblem(given: unknown, cpus: number): Fault | string {
  try {
    return readFault(given, cpus);
  } catch (error) {
    return messageOf(error);
  }
}

/** Runs a plan on one hub process and one process a CPU. None of them outlives the call. */
export async function runLive(plan: Plan, hooks: LiveHooks = {}): Promise<RunResult> {
  if (hooks.folder) return runIn(hooks.folder.path, plan, hooks);
  const folder = new PrivateFolder();
  try {
    return await runIn(folder.path, plan, hooks);
  } finally {
    folder.remove();
  }
}

async function runIn(folder: string, plan: Plan, hooks: LiveHooks): Promise<RunResult> {
  const { name, image, machine: configuration } = plan;
  const { hosting = {} } = hooks;
  const { localCpus = configuration.cpus, listen = plan.hub.listen } = hosting;
  const { tcp, ...made } = tcpListenerOf(listen, hosting, folder);
  const socketPath = host.socketPathIn(folder);

  let finish: (ended: Ended) => void;
  let fail: (error: unknown) => void;
  const ending = new Promise<Ended>((resolve, reject) => ([finish, fail] = [resolve, reject]));
  const died = (description: string): void =>
    fail(new EmulatorError(`${description}, so the run has no verdict`));
  /** Whether a process was only ended by the signal that interrupts the whole run. */
  const wasInterrupted = async (end: Awaited<Child>): Promise<boolean> => {
    if (!host.wasStopped(end)) return false;
    if (!hooks.signal?.aborted) await sleep(SIGNAL_LAG_MS);
    return hooks.signal?.aborted === true;
  };

  const hub = spawn('coherence-hub');
  void hub.then(async (end) => {
    if (!(await wasInterrupted(end))) return died(`the hub's process ${describeEnd(end)}`);
    const outcome = (await import('./unbooted.js')).interruptedAtBoot(plan, hooks);
    finish({ kind: 'ended', outcome, elapsedMs: 0, processes: [], warnings: [] });
  });
  const keeper = new CpuKeeper(
    { socketPath },
    {
      async died(description, _key, end) {
        if (!(await wasInterrupted(end))) died(description);
      },
      changed: (cpuPids) => tell(hub, { cpuPids }),
    },
  );
  const takeBatch = (): void => {
    if (hooks.isConsoleFull?.() && hub.connected) setTimeout(takeBatch, CONSOLE_POLL_MS);
    else tell(hub, { batchTaken: true });
  };
  const firstCpus = Math.min(localCpus, cpusAtBoot(configuration));
  for (let cpu = 0; cpu < firstCpus; cpu++) keeper.prepare(cpu);

  const onReport = (message: FromHubProcess): void => {
    switch (message.kind) {
      case 'listening':
        return hosting.onListening?.({
          socketPath,
          url: message.url,
          tokens: tcp?.tokens,
          ...made,
        });
      case 'cannot-listen':
        return fail(new InputError(message.problem));
      case 'order':
        return keeper.follow(message.order);
      case 'notice':
        return hosting.onNotice?.(message.text);
      case 'read-fault':
        return tell(hub, { fault: faultOrProblem(message.given, configuration.cpus) });
      case 'started':
        return watch.startClock();
      case 'interrupted':
        return stop(INTERRUPTED);
      case 'end-of-batch':
        return takeBatch();
      case 'keys-wanted':
        return feed?.wanted();
      case 'console':
        return hooks.onConsole?.(message.text);
      case 'journal':
        return hooks.onJournal?.(message.chunk);
      case 'ended':
        return finish(message);
    }
  };
  hub.on('message', (message) => {
    try {
      onReport(message as FromHubProcess);
    } catch (error) {
      fail(error);
    }
  });
  const run = {
    name,
    image,
    configuration,
    ...faultPlanOf(plan),
    record: hooks.onJournal !== undefined,
    dashboard: hosting.dashboard !== undefined,
  };
  tell(hub, { launch: { ...run, version: manifest.version, socketPath, tcp, folder, localCpus } });
  const feed = hooks.keys && new KeyFeed(hooks.keys, (input) => tell(hub, { input }));
  feed?.connect();

  let graceTimer: NodeJS.Timeout | undefined;
  const stop = (reason: string): void => {
    tell(hub, { input: { kind: 'stop', reason } });
    const silent = (): void => fail(new EmulatorError('the hub did not answer when told to stop'));
    graceTimer ??= setTimeout(silent, STOP_GRACE_MS).unref();
  };
  const watch = watchForStop(plan, hooks, stop);

  const endHub = async (): Promise<void> => {
    hub.kill();
    await hub;
  };
  let keepHub: Hosting['dashboard'];
  try {
    const { outcome, elapsedMs, processes, warnings: hubWarnings } = await ending;
    const warnings = [...(outcome.warnings ?? []), ...hubWarnings];
    keepHub = hosting.dashboard;
    const cpus = outcome.cpus.map(({ id, ...rest }) => ({
      id,
      pid: keeper.pidOf(id),
      ...processes[id],
      ...rest,
    }));
    const rounded = Math.round(elapsedMs * 10) / 10;
    return {
      ...outcome,
      cpus,
      seed: configuration.seed,
      elapsedMs: rounded,
      hubPid: hub.pid,
      ...(warnings.length > 0 && { warnings }),
    };
  } finally {
    watch.dispose();
    clearTimeout(graceTimer);
    await Promise.all([keeper.stop(), keepHub ? keepHub(endHub) : endHub()]);
    tell(hub, { cpuPids: [] });
  }
}
