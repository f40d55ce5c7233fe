import { array, cpuCount, cpuId, pointer, variable } from 'smplab/guest';
import { current, destroy, Settings } from './settings.js';

const Slot = pointer(() => Settings);
const reading = variable('reading', array(Slot, cpuCount()));
const limbo = variable('limbo', array(Slot, 8));

export async function startReading(): Promise<Settings> {
  let claimed: Settings | undefined;
  for (let seen = await current.load(); seen !== claimed; seen = await current.load()) {
    await reading.at(cpuId()).swap(seen);
    claimed = seen;
  }
  return claimed!;
}

export async function stopReading(): Promise<void> {
  await reading.at(cpuId()).swap(undefined);
}

export async function retire(old: Settings): Promise<void> {
  const waiting = [old];
  for (const slot of limbo.all()) {
    const block = await slot.swap(undefined);
    if (block) waiting.push(block);
  }
  const busy = new Set<Settings | undefined>();
  for (const slot of reading.all()) busy.add(await slot.load());
  for (const [index, block] of waiting.entries()) {
    if (busy.has(block)) await limbo.at(index).store(block);
    else await destroy(block);
  }
}
