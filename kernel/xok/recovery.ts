/**
 * Going on after the death of a CPU, which the thesis does not attempt.
 *
 * Every survivor pauses between two quanta, where it holds nothing. So a lock that is still held is
 * the dead CPU's, and what it guards cannot be trusted: the lowest survivor, which tries every lock,
 * then waits for good, and the machine reports that. If all are free, the kernel's tables are whole,
 * and at worst count a page or a reference that the dead CPU had in hand.
 */
import { armTimer, cpuId, describeHandle, endOfInterrupt, freeHandle } from '../../guest/index.js';
import { IRQ_LINES, maskIrq, word } from '../../guest/index.js';
import { CPU_BURIED, CPU_DEAD, ENV_ALIVE, ENV_DYING, holding, type Lock } from './abi.js';
import { diskHandlerLock, routeDiskHere } from './disk.js';
import { envs, type Env } from './env.js';
import { repeatUnservedIrqs } from './irqs.js';
import { freeEnvs, hasten, release } from './lifecycle.js';
import { pools } from './malloc.js';
import { ringDoorbell, type Messages } from './messages.js';
import { card } from './net/ethernet.js';
import { filters } from './net/filters.js';
import { framesEverUsed } from './pages.js';
import { poweringOff } from './power.js';
import { rehouseQuanta } from './quanta.js';
import { alarm, survivors, timekeeper } from './survivors.js';
import { tables, thisCpu } from './tables.js';
import { restartAfterLoss, topKind } from './upcalls.js';

/** A CPU died at work in the kernel, so the audit's counts need not agree. */
export const mayHaveLeaked = word('mayHaveLeaked');
export const envsLost = word('envsLost');

/** Returns at once unless the alarm is raised. `boot` is for when the dead CPU had not finished that. */
export async function recover(messages: Messages, boot: () => Promise<void>): Promise<void> {
  const raised = await alarm.load();
  if (raised % 2 === 0) return;
  await thisCpu().pausedFor.swap(raised);
  await ringSurvivors();
  const isOver = async (): Promise<boolean> =>
    (await alarm.load()) !== raised || (await poweringOff.load()) === 1;
  await messages.spinUntil(async () => (await isOver()) || leadsAllPaused(raised));

  if (!(await isOver())) {
    await tryEveryLock();
    for (const [cpu, { fate }] of tables.cpus.all().entries()) {
      if ((await fate.load()) === CPU_DEAD) await bury(cpu);
    }
    await restartDevices();
    await timekeeper.store(cpuId());
    await boot();
    await alarm.fetchAdd(1);
    await ringSurvivors();
  }
  await thisCpu().alarmTicks.store(0);
  await armTimer();
}

async function ringSurvivors(): Promise<void> {
  for (const cpu of await survivors()) await ringDoorbell(cpu);
}

async function leadsAllPaused(raised: number): Promise<boolean> {
  for (const cpu of await survivors()) {
    if (cpu < cpuId() || (await tables.cpus.at(cpu).pausedFor.load()) !== raised) return false;
  }
  return true;
}

async function allEnvs(): Promise<Env[]> {
  return envs.all().slice(0, await tables.envSlotsUsed.load());
}

async function tryEveryLock(): Promise<void> {
  const locks: Lock[] = [tables.frames.lock, freeEnvs.lock, filters.lock];
  locks.push(card.lock, card.handlerLock, diskHandlerLock);
  for (const { lock } of pools.all()) locks.push(lock);
  for (const { mailbox, quantaLock } of tables.cpus.all()) locks.push(mailbox.lock, quantaLock);
  for (const frame of await framesEverUsed()) locks.push(tables.pageOf(frame).lock);
  for (const { info, spacePointer } of await allEnvs()) {
    locks.push(info.lock, info.capabilityLock);
    const space = await spacePointer.load();
    if (space) locks.push(space.lock);
  }
  for (const lock of locks) await holding(lock, async () => {});
}

async function bury(cpu: number): Promise<void> {
  const { shifts, env: running, spaceId, fate } = tables.cpus.at(cpu);
  let wasInKernel = (await shifts.load()) % 2 === 1;
  for (const env of await allEnvs()) {
    if ((await env.info.claimedBy.load()) !== cpu + 1) continue;
    if (await diedRunning(env)) wasInKernel = false;
    if (await isTorn(env, await running.load())) await lose(env, cpu);
    await release(env);
  }
  // It may have marked one as dying, or destroyed one, and got no further.
  for (const env of await allEnvs())
    if ((await env.info.state.load()) === ENV_DYING) await hasten(env);
  await tables.envDeaths.fetchAdd(1);

  if (wasInKernel) await mayHaveLeaked.store(1);
  await running.store(0);
  await spaceId.store(0);
  await shifts.store(1); // It is never idle again, so nobody offers it work.
  await rehouseQuanta(cpu);
  await fate.store(CPU_BURIED);
}

async function diedRunning(env: Env): Promise<boolean> {
  const context = await describeHandle(await (await env.topFrame()).context.load());
  return context?.lostWith !== undefined;
}

/** A CPU also claims environments that it has yet to run, which are whole unless it was starting a transfer. */
async function isTorn(env: Env, running: number): Promise<boolean> {
  const id = await env.info.id.load();
  if (id === 0) return false;
  if (id === running) return true;
  return (await topKind(env)) === 'transfer' && (await env.client.load()) === 0;
}

/** Its contexts are gone, or stopped in the middle of a call that cannot be finished. */
async function lose(env: Env, cpu: number): Promise<void> {
  await envsLost.fetchAdd(1);
  for (const frame of env.frames.all().slice(0, (await env.depth.swap(0)) + 1)) {
    const context = await frame.context.swap(0);
    if (await describeHandle(context)) await freeHandle(context);
  }
  await env.predicate.sleeper.store(0);
  await endTransfersOf(env);
  const goesOn = (await env.info.state.load()) === ENV_ALIVE && (await restartAfterLoss(env, cpu));
  if (!goesOn) await env.info.state.store(ENV_DYING);
}

/** Its client finds that the server died without answering, and its server has nobody to answer. */
async function endTransfersOf(lost: Env): Promise<void> {
  const id = await lost.info.id.load();
  for (const { client, server } of await allEnvs()) {
    for (const partner of [client, server]) {
      if ((await partner.load()) === id) await partner.store(0);
    }
  }
  await lost.client.store(0);
  await lost.server.store(0);
}

/** An interrupt that went to the dead CPU was never acknowledged, and its line may be masked. */
async function restartDevices(): Promise<void> {
  await routeDiskHere();
  for (let irq = 0; irq < IRQ_LINES; irq++) {
    await endOfInterrupt(irq);
    await maskIrq(irq, false);
  }
  await repeatUnservedIrqs();
  await tables.keystrokes.fetchAdd(1);
}
