/** Which CPUs a thread runs on: the library's policy, on the kernel's quantum vectors. */
import { cpuCount } from '../../guest/index.js';
import { ANY, SELF } from '../../kernel/xok/abi.js';
import { SystemError } from './errors.js';
import { threadId } from './identity.js';
import { OWN } from './state.js';
import { yieldCpu } from './waiting.js';
import { kernelTables, xok } from './xok.js';

/** More would balance load better, and make every scheduler's walk longer. */
const CPUS_PER_THREAD = 4;

/** Where a process's threads begin to look for a CPU. */
export function homeOf(pid: number): number {
  return pid % cpuCount();
}

/** A thread has a quantum on each of these, and runs on whichever reaches it first. */
export function cpusAround(home: number): number[] {
  const length = Math.min(CPUS_PER_THREAD, cpuCount());
  return Array.from({ length }, (_, step) => (home + step) % cpuCount());
}

export async function giveQuanta(k: number, env: number, cpus: readonly number[]): Promise<void> {
  for (const cpu of cpus) {
    if (Number.isInteger(cpu) && cpu >= 0 && cpu < cpuCount()) continue;
    throw new SystemError('invalid', `a CPU is from 0 to ${cpuCount() - 1}, not ${cpu}`);
  }
  for (const cpu of cpus) await xok.quantumAlloc(k, ANY, cpu, env);
}

export async function quantaOf(env: number): Promise<[q: number, cpu: number][]> {
  const found: [number, number][] = [];
  for (const [cpu, { quanta, quantaUsed }] of kernelTables.cpus.all().entries()) {
    for (let q = 0; q < (await quantaUsed.load()); q++) {
      if ((await quanta.at(q).env.load()) === env) found.push([q, cpu]);
    }
  }
  return found;
}

/** From its return on, the calling thread runs only on `cpus`, or on time that it is given. */
export async function runOn(...cpus: number[]): Promise<void> {
  if (cpus.length === 0) throw new SystemError('invalid', 'runOn needs a CPU');
  const old = await quantaOf(await threadId());
  await giveQuanta(OWN, SELF, cpus);
  for (const [q, cpu] of old) await xok.quantumFree(OWN, q, cpu);
  await yieldCpu();
}
