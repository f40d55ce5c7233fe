/** An orderly stop: each CPU finishes its system call, and leaves nothing half done. */
import { disarmTimer, word } from '../../guest/index.js';
import { prod, ringDoorbell, type Messages } from './messages.js';
import { isAlarmed, survivors } from './survivors.js';
import { otherCpus, tables, thisCpu } from './tables.js';

export const poweringOff = word('poweringOff');

export async function beginPowerOff(): Promise<void> {
  await poweringOff.swap(1);
  for (const cpu of otherCpus()) await prod(cpu);
}

/** Whether this CPU should leave off scheduling: for good, or until a dead one is buried. */
export async function mustStop(): Promise<boolean> {
  return (await poweringOff.load()) === 1 || isAlarmed();
}

/** Answers messages until every CPU has stopped, since one may be in the middle of a shootdown. */
export async function stopThisCpu(messages: Messages): Promise<void> {
  await thisCpu().stopped.swap(1);
  // Only the last one rings, or each CPU would wake every other.
  if (await allStopped()) for (const cpu of otherCpus()) await ringDoorbell(cpu);
  await messages.spinUntil(allStopped);
  await disarmTimer();
}

async function allStopped(): Promise<boolean> {
  for (const cpu of await survivors())
    if (!(await tables.cpus.at(cpu).stopped.load())) return false;
  return true;
}
