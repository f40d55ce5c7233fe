/** Puts a deadlock into words, with the part that dead CPUs play in it. */
import { nameOfThread } from '../machine/locks.js';
import type { Ending } from '../machine/messages.js';
import type { CpuResult, Death, Failure } from '../machine/result.js';
import type { Hub } from './hub.js';
import type { Claim } from './lock-table.js';

const HOW = {
  killed: 'was killed',
  restarted: 'was restarted',
  fenced: 'was fenced',
  lost: 'was lost',
};

function at({ file, line }: Pick<CpuResult, 'file' | 'line'>): string {
  return file === undefined ? '' : ` at ${file}:${line}`;
}

function describeDeath(death: Death): string {
  const { cpu, cause, holding } = death;
  const locks = holding.length > 0 ? ` while it held ${holding.join(' and ')}` : '';
  return `CPU ${cpu} ${HOW[cause]}${at(death)}${locks}`;
}

/** The deaths that may explain a hang: those of CPUs that are still dead, or that left a lock held. */
function describeDeaths(deaths: readonly Death[], cpus: readonly CpuResult[]): string[] {
  const isFinal = (death: Death): boolean =>
    cpus[death.cpu].state === 'dead' && deaths.findLast(({ cpu }) => cpu === death.cpu) === death;
  return deaths.filter((death) => death.holding.length > 0 || isFinal(death)).map(describeDeath);
}

/** The CPU that last changed the word on which `waiter` waits, if it has died since. */
function deadWriterOf(hub: Hub, waiter: number): number | undefined {
  const address = hub.physicalOf(hub.roster.statuses[waiter].waitingOn);
  return address === undefined ? undefined : hub.memory.deadWriterOf(address);
}

/** For a hub whose CPUs have all stopped, though some have not finished. */
export function deadlockIn(hub: Hub): Failure {
  const cpus = hub.roster.results();
  const deaths = hub.deathsSoFar();
  const stuck = cpus.filter(({ state }) => state === 'waiting' || state === 'halted');
  const plightOf = (cpu: CpuResult): string => {
    if (cpu.waitingOn === undefined) return at(cpu);
    const writer = deadWriterOf(hub, cpu.id);
    const isNamed = deaths.some((death) => death.cpu === writer && death.holding.length > 0);
    const blame =
      writer === undefined || isNamed ? '' : `, last written by CPU ${writer} before it died`;
    return ` on ${cpu.waitingOn}${at(cpu)}${blame}`;
  };
  const plights = stuck.map(plightOf);
  const waits = [...new Set(plights)].map((plight) => {
    const alike = stuck.filter((_, index) => plights[index] === plight);
    const [one, many] =
      alike[0].state === 'halted' ? ['is halted', 'are halted'] : ['waits', 'wait'];
    const ids = alike.map(({ id }) => id).join(', ');
    return (alike.length === 1 ? `CPU ${ids} ${one}` : `CPUs ${ids} ${many}`) + plight;
  });
  const [{ id, file, line }] = stuck;
  const parts = [...describeDeaths(deaths, cpus), ...waits, ...describeHolders(hub, deaths)];
  const message = `nothing can run: ${parts.join('; ')}`;
  return { kind: 'deadlock', message, ...(file !== undefined && { file, line }), cpu: id };
}

/** Who holds each lock that threads wait for. A dead CPU's locks are told of with its death. */
function describeHolders({ locks, program }: Hub, deaths: readonly Death[]): string[] {
  const told = deaths.flatMap(({ holding }) => holding);
  const whoAre = (claims: readonly Claim[]): string => claims.map(nameOfThread).join(' and ');
  return [...new Set(locks.waits.map(({ address }) => address))].flatMap((address) => {
    const name = program.symbols.nameOfStruct(address);
    const holds = locks.holdersOf(address);
    const waits = locks.waits.filter((wait) => wait.address === address);
    if (holds.length === 0 || told.includes(name)) return [];
    return `${name} is held by ${whoAre(holds)}, and wanted by ${whoAre(waits)}`;
  });
}

/** A kernel that reports a deadlock cannot know what a dead CPU held, and names no holders. */
export function withCausesOfDeadlock(ending: Ending, hub: Hub): Ending {
  if (ending.verdict !== 'fail' || ending.failure.kind !== 'deadlock') return ending;
  const deaths = hub.deathsSoFar();
  const causes = [...describeDeaths(deaths, hub.roster.results()), ...describeHolders(hub, deaths)];
  const message = [ending.failure.message, ...causes].join('; ');
  return { ...ending, failure: { ...ending.failure, message } };
}
