/** Puts a deadlock into words, with the part that dead CPUs play in it. */
import type { CpuResult, Death, Failure } from '../machine/result.js';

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
export function describeDeaths(deaths: readonly Death[], cpus: readonly CpuResult[]): string[] {
  const isFinal = (death: Death): boolean =>
    cpus[death.cpu].state === 'dead' && deaths.findLast(({ cpu }) => cpu === death.cpu) === death;
  return deaths.filter((death) => death.holding.length > 0 || isFinal(death)).map(describeDeath);
}

/** `deadWriterOf` gives the CPU that last changed the word on which a CPU waits, if it died since. */
export function deadlockOf(
  cpus: readonly CpuResult[],
  deaths: readonly Death[],
  deadWriterOf: (waiter: number) => number | undefined,
): Failure {
  const stuck = cpus.filter(({ state }) => state === 'waiting' || state === 'halted');
  const waits = stuck.map((cpu) => {
    if (cpu.waitingOn === undefined) return `CPU ${cpu.id} is halted${at(cpu)}`;
    const writer = deadWriterOf(cpu.id);
    const isNamed = deaths.some((death) => death.cpu === writer && death.holding.length > 0);
    const blame =
      writer === undefined || isNamed ? '' : `, last written by CPU ${writer} before it died`;
    return `CPU ${cpu.id} waits on ${cpu.waitingOn}${at(cpu)}${blame}`;
  });
  const [{ id, file, line }] = stuck;
  const message = `nothing can run: ${[...describeDeaths(deaths, cpus), ...waits].join('; ')}`;
  return { kind: 'deadlock', message, ...(file !== undefined && { file, line }), cpu: id };
}
