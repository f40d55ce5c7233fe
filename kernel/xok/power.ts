/** An orderly stop: each CPU finishes its system call, and leaves nothing half done. */
import { cpuCount, disarmTimer, word } from '../../guest/index.js';
import { prod, ringDoorbell, type Messages } from './messages.js';
import { otherCpus } from './tables.js';

export const poweringOff = word('poweringOff');
const cpusStopped = word('cpusStopped');

export async function beginPowerOff(): Promise<void> {
  await poweringOff.swap(1);
  for (const cpu of otherCpus()) await prod(cpu);
}

/** Answers messages until every CPU has stopped, since one may be in the middle of a shootdown. */
export async function stopThisCpu(messages: Messages): Promise<void> {
  await disarmTimer();
  if ((await cpusStopped.fetchAdd(1)) + 1 === cpuCount()) {
    for (const cpu of otherCpus()) await ringDoorbell(cpu);
  }
  await messages.spinUntil(async () => (await cpusStopped.load()) === cpuCount());
}
