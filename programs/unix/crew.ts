/** What the programs here share: a crew of threads, and a table of what it cost. */
import { cpuCount, fence, print } from '../../guest/index.js';
import type { Lock } from '../../kernel/index.js';
import { join, spawn, yieldCpu, type Accounting, type Thread } from '../../kernel/unix/index.js';
import { threadsAwake } from '../../kernel/unix/scheduler.js';

export type Mutex = Pick<Lock, 'acquire' | 'release'>;

export async function spawnCrew(
  size: number,
  body: (index: number) => Promise<unknown>,
): Promise<Thread[]> {
  const crew: Thread[] = [];
  for (let index = 0; index < size; index++) crew.push(await spawn(() => body(index)));
  return crew;
}

export async function joinCrew(crew: readonly Thread[]): Promise<Accounting> {
  const total = { ticks: 0, wakeups: 0, switches: 0 };
  for (const thread of crew) {
    const { ticks, wakeups, switches } = await join(thread);
    total.ticks += ticks;
    total.wakeups += wakeups;
    total.switches += switches;
  }
  return total;
}

/** Stands for something slow, such as a read from disk: every other thread has time to block. */
export async function outlastTheOthers(): Promise<void> {
  const aloneOrCrowded = (awake: number): boolean => awake === 1 || awake > cpuCount();
  while ((await threadsAwake.waitUntil(aloneOrCrowded)) > 1) await yieldCpu();
  await fence(); // So that the caller sees what they did first.
}

/** Runs a crew that starts out queued for `lock`, and prints what it cost. */
export async function contend(
  name: string,
  lock: Mutex,
  size: number,
  body: () => Promise<unknown>,
): Promise<Accounting> {
  await lock.acquire();
  const crew = await spawnCrew(size, body);
  await outlastTheOthers();
  await lock.release();
  const cost = await joinCrew(crew);
  await printRow(name, cost.wakeups, cost.switches);
  return cost;
}

export function printRow(name: string, ...columns: (string | number)[]): Promise<void> {
  return print(name.padEnd(16) + columns.map((column) => String(column).padStart(10)).join(''));
}
