import type { CpuView, FaultView, LockView, Status } from '../../../wire/control.js';
import type { LiveHub } from '../live-hub.js';

function cpuViews(live: LiveHub): CpuView[] {
  const { roster, traffic } = live.hub;
  return roster.results().map(({ id, ...result }) => ({
    id,
    ...live.links.processes[id],
    ...result,
    thread: live.threadNames.ofThread(roster.statuses[id].thread),
    link: live.linkStateOf(id),
    bus: traffic.byCpu[id],
    messages: live.messages[id],
  }));
}

function lockViews({ hub, threadNames, stalls }: LiveHub): LockView[] {
  const { locks, program } = hub;
  const addresses = new Set([...locks.holds, ...locks.waits].map(({ address }) => address));
  return Array.from(addresses, (address) => {
    const holds = locks.holdersOf(address);
    const waits = locks.waits.filter((wait) => wait.address === address);
    return {
      name: program.symbols.nameOfStruct(address),
      holders: holds.map(({ cpu }) => cpu),
      waiters: waits.map(({ cpu }) => cpu),
      holderThreads: holds.map((hold) => threadNames.ofClaimant(hold)),
      waiterThreads: waits.map((wait) => threadNames.ofClaimant(wait)),
      obstacle: stalls.obstacleTo(address),
    };
  });
}

export function faultViews({ hub, injector }: LiveHub): FaultView[] {
  return hub.faults.reports().map((report) => ({ ...report, state: injector.stateOf(report.id) }));
}

export function statusOf(live: LiveHub): Status {
  const { hub, launch } = live;
  const stall = live.stalls.look();
  return {
    version: launch.version,
    program: launch.name,
    phase: live.phase,
    ...(hub.ending && hub.verdict()),
    seed: hub.configuration.seed,
    memoryModel: hub.configuration.memoryModel,
    elapsedMs: Math.round(live.clock.elapsedMs * 10) / 10,
    fenceAfterMs: launch.fenceAfterMs,
    hubPid: process.pid,
    cpus: cpuViews(live),
    bus: hub.traffic.total,
    migrations: hub.roster.migrations,
    locks: lockViews(live),
    ...(stall && { stall }),
    faults: faultViews(live),
    deaths: hub.deathsSoFar(),
  };
}
