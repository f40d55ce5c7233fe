/**
 * Which environments can run. All of this reads without locks, and is only a hint until the
 * environment is claimed.
 */
import { cpuId, fence } from '../../guest/index.js';
import { ENV_ALIVE, MAX_ENVS, Uarea, type CpuInfo } from './abi.js';
import { envOf, type Env } from './env.js';
import { release } from './lifecycle.js';
import { prod } from './messages.js';
import { scheduleOf } from './quanta.js';
import { otherCpus, tables } from './tables.js';

export async function exists(id: number): Promise<boolean> {
  return id !== 0 && (await tables.envOf(id).id.load()) === id;
}

/** It has started, and is not dying. */
export async function isAlive(id: number): Promise<boolean> {
  const info = tables.envOf(id);
  return id !== 0 && (await info.id.load()) === id && (await info.state.load()) === ENV_ALIVE;
}

/** It is alive, and not suspended. */
export async function isActive(id: number): Promise<boolean> {
  return (await isAlive(id)) && !(await tables.envOf(id).suspended.load());
}

export async function isAsleep(env: Env): Promise<boolean> {
  return (await env.predicate.sleeper.load()) === 1 + (await env.depth.load());
}

/** It has code for this upcall, and has not disabled software interrupts. */
export async function accepts(env: Env, upcall: 'interrupt' | 'transfer'): Promise<boolean> {
  const page = await env.uareaPage.load();
  if (page === 0) return false;
  const { masked, upcalls } = Uarea.at(page);
  return (await masked.load()) === 0 && (await upcalls[upcall].load()) !== 0;
}

async function canRun(id: number): Promise<boolean> {
  const env = envOf(id);
  if (!(await isActive(id)) || (await exists(await env.server.load()))) return false;
  if (!(await isAsleep(env))) return true;
  if ((await env.interruptPending.load()) && (await accepts(env, 'interrupt'))) return true;
  const space = await env.spacePointer.load();
  return space !== undefined && env.predicate.holds(space);
}

/** A caller's time goes to whoever is serving its control transfer. */
export async function beneficiaryOf(id: number): Promise<number> {
  for (let hops = 0; hops < MAX_ENVS && (await exists(id)); hops++) {
    const server = await envOf(id).server.load();
    if (!(await exists(server))) break;
    id = server;
  }
  return id;
}

/** An environment that is running on another CPU is passed over (Chen, Section 3.4.2). */
async function isAvailable(id: number): Promise<boolean> {
  return (await canRun(id)) && (await tables.envOf(id).claimedBy.load()) === 0;
}

/** Claims and wakes the environment that time given to `id` should run, if there is one. */
export async function claimToRun(id: number): Promise<Env | undefined> {
  id = await beneficiaryOf(id);
  const env = envOf(id);
  if (!(await isAvailable(id)) || !(await env.claim())) return undefined;
  if (!(await canRun(id))) {
    await release(env);
    return undefined;
  }
  await fence(); // Whoever made it runnable had set it up first.
  if (await isAsleep(env)) await env.predicate.sleeper.store(0);
  if (await env.server.load()) await env.server.store(0); // It died without answering.
  return env;
}

/** An environment that `cpu` could run and that is not in `seen`, or 0. Adds those that it looks at. */
async function findWork(cpu: CpuInfo, seen: Set<number>): Promise<number> {
  for (const scheduled of await scheduleOf(cpu)) {
    if (seen.has(scheduled)) continue;
    const id = await beneficiaryOf(scheduled);
    const available = !seen.has(id) && (await isAvailable(id));
    seen.add(scheduled).add(id);
    if (available) return id;
  }
  return 0;
}

export async function hasWork(cpu: CpuInfo, seen = new Set<number>()): Promise<boolean> {
  return (await findWork(cpu, seen)) !== 0;
}

async function isIdle(cpu: number): Promise<boolean> {
  return (await tables.cpus.at(cpu).shifts.load()) % 2 === 0;
}

/** Where the environment last ran, and still has its lines, if that CPU is free to run it again. */
async function warmCpuFor(id: number): Promise<number | undefined> {
  const cpu = await tables.envOf(id).cpu.load();
  const isFree = (await isIdle(cpu)) && (await scheduleOf(tables.cpus.at(cpu))).includes(id);
  return isFree ? cpu : undefined;
}

/** Interrupts the idle CPUs that have something to run, and would otherwise wait for a tick. */
export async function rouseIdleCpus(): Promise<void> {
  await fence(); // A CPU marks itself idle and then looks for work; this is the mirror image.
  const seen = new Set<number>(); // So that one environment wakes one CPU.
  const roused = new Set<number>();
  // This CPU comes first, since it may have been idle when a device interrupted it.
  for (const cpu of [cpuId(), ...otherCpus()]) {
    while (!roused.has(cpu) && (await isIdle(cpu))) {
      const id = await findWork(tables.cpus.at(cpu), seen);
      if (id === 0) break;
      const warm = cpu === cpuId() ? undefined : await warmCpuFor(id);
      const chosen = warm === undefined || roused.has(warm) ? cpu : warm;
      roused.add(chosen);
      if (chosen !== cpuId()) await prod(chosen);
    }
  }
}
