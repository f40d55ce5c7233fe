import { cpuCount, cpuId, fence, word, words } from 'smplab/guest';
import { current, destroy, Settings } from './settings.js';

/** The address of the block that each CPU is reading. */
const hazards = words('hazards', cpuCount());
/** The first of the old blocks, which are linked by `next`. */
const retired = word('retired');

export async function startReading(): Promise<Settings> {
  for (;;) {
    const block = (await current.load())!;
    await hazards.at(cpuId()).store(block.address);
    await fence();
    if ((await current.load()) === block) return block;
  }
}

export async function stopReading(): Promise<void> {
  await hazards.at(cpuId()).store(0);
}

async function isInUse(block: Settings): Promise<boolean> {
  for (const hazard of hazards.all()) if ((await hazard.load()) === block.address) return true;
  return false;
}

export async function retire(old: Settings): Promise<void> {
  await old.next.store(await retired.load());
  let kept = 0;
  for (let address = old.address; address !== 0;) {
    const block = Settings.at(address);
    address = await block.next.load();
    if (await isInUse(block)) {
      await block.next.store(kept);
      kept = block.address;
    } else await destroy(block);
  }
  await retired.store(kept);
}
