/** Who runs next, and where (Vahalia, Section 2.6). Every function needs the scheduler's lock. */
import { cpuCount, cpuId, sendIpi, TIMER_VECTOR, variable, words } from '../../guest/index.js';
import { list } from '../common/index.js';
import { Cpu, cpus, thisCpu } from './cpu.js';
import { RUNNABLE, Thread } from './thread.js';

export const MASTER_CPU = 0;
/** Brings a CPU out of user mode, to look at the run queue. */
export const RESCHEDULE_VECTOR = TIMER_VECTOR + 1;

/** By priority, and among equals by arrival. */
export const runQueue = variable(
  'runQueue',
  list(
    () => Thread,
    (thread) => thread.runLink,
  ),
);
const idleCpus = variable(
  'idleCpus',
  list(
    () => Cpu,
    (cpu) => cpu.idleLink,
  ),
);
/** The priority of what each CPU runs in user mode, or 0 while it is in the kernel. */
export const preemptible = words('preemptible', cpuCount());

export async function setRun(thread: Thread): Promise<void> {
  await thread.state.store(RUNNABLE);
  await enqueue(thread);
  if (!(await rouseCpuFor(thread))) await preemptFor(thread);
}

export async function enqueue(thread: Thread): Promise<void> {
  const priority = await thread.priority.load();
  const next = await runQueue.find(async (other) => (await other.priority.load()) > priority);
  await runQueue.insertBefore(next, thread);
}

/** The best thread that this CPU may run. */
export function nextToRun(): Promise<Thread | undefined> {
  return runQueue.find((thread) => mayRunOn(thread, cpuId()));
}

export async function takeNextToRun(): Promise<Thread | undefined> {
  const thread = await nextToRun();
  if (!thread) return undefined;
  await runQueue.remove(thread);
  if (await thread.funnelled.load()) {
    // The master may have been roused for one of the others, which an idle CPU could run.
    for (const other of await runQueue.toArray()) await rouseCpuFor(other);
  }
  return thread;
}

export async function becomeIdle(): Promise<void> {
  await thisCpu().idle.store(1);
  await idleCpus.pushFront(thisCpu());
}

export async function rouseAllCpus(): Promise<void> {
  for (const cpu of await idleCpus.toArray()) await rouse(cpu);
}

async function mayRunOn(thread: Thread, cpu: number): Promise<boolean> {
  return cpu === MASTER_CPU || !(await thread.funnelled.load());
}

async function rouseCpuFor(thread: Thread): Promise<boolean> {
  const cpu = (await thread.funnelled.load()) ? cpus.at(MASTER_CPU) : await idleCpus.first();
  if (!cpu || !(await cpu.idle.load())) return false;
  await rouse(cpu);
  return true;
}

async function rouse(cpu: Cpu): Promise<void> {
  await idleCpus.remove(cpu);
  await cpu.idle.store(0);
}

/** Interrupts the least deserving thread in user mode, if `thread` is better. */
async function preemptFor(thread: Thread): Promise<void> {
  let worst = await thread.priority.load();
  let victim: number | undefined;
  for (let cpu = 0; cpu < cpuCount(); cpu++) {
    const priority = await preemptible.at(cpu).load();
    if (priority > worst && (await mayRunOn(thread, cpu))) [victim, worst] = [cpu, priority];
  }
  if (victim === undefined) return;
  await preemptible.at(victim).store(0);
  await sendIpi(victim, RESCHEDULE_VECTOR);
}
