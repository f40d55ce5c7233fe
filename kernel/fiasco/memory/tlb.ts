/** Keeps the TLBs true. The kernel uses physical addresses, so it switches spaces only for users. */
import { fence, setPageDirectory } from '../../../guest/index.js';
import { cpus, masked, thisCpu } from '../scheduling/cpu.js';

/** Interrupts must be masked. */
export async function enterSpace(directory: number): Promise<void> {
  if ((await thisCpu().directory.load()) === directory) return;
  await thisCpu().directory.store(directory);
  await setPageDirectory(directory); // As a fence: `shootDown` sees this CPU, or it sees the change.
}

/** Returns once no TLB holds an old entry of `directory`. The caller can be preempted meanwhile. */
export async function shootDown(directory: number): Promise<void> {
  await fence();
  for (const cpu of cpus.all()) {
    if ((await cpu.directory.load()) !== directory) continue;
    const ticket = (await cpu.flushesAsked.fetchAdd(1)) + 1;
    await masked(() => (cpu.isHere ? answerShootdowns() : cpu.interrupt()));
    await cpu.flushesDone.waitUntil((done) => ((done - ticket) | 0) >= 0);
  }
}

/** Interrupts must be masked. */
export async function answerShootdowns(): Promise<void> {
  const { directory, flushesAsked, flushesDone } = thisCpu();
  const asked = await flushesAsked.load();
  if (asked === (await flushesDone.load())) return;
  await setPageDirectory(await directory.load());
  await flushesDone.store(asked);
}
