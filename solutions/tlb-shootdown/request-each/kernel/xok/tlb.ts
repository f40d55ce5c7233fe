/** TLB coherence (Chen, Figure 3-3), for a range of pages with one message to each CPU. */
import { array, cpuCount, cpuId, invalidatePage, ownLine, PAGE_BYTES } from 'smplab/guest';
import { PAGE_PRESENT, pageOf, struct, u32, variable } from 'smplab/guest';
import type { AddressSpace } from './address-space.js';
import { FLUSH_TLB, ringDoorbell, type Messages } from './messages.js';
import { releasePage } from './pages.js';
import { isLiving } from './survivors.js';
import { otherCpus, tables } from './tables.js';

class Request extends struct({ start: u32, pages: u32, unanswered: array(u32, cpuCount()) }) {}

/** One for each sender, since several CPUs can be unmapping at once. */
const requests = variable('requests', array(ownLine(Request), cpuCount()));

async function invalidate(address: number, pages: number): Promise<void> {
  for (let page = 0; page < pages; page++) await invalidatePage(address + page * PAGE_BYTES);
}

export async function answerFlush(sender: number): Promise<void> {
  const request = requests.at(sender);
  await invalidate(await request.start.load(), await request.pages.load());
  await request.unanswered.at(cpuId()).store(0);
  await ringDoorbell(sender);
}

/** Changes mappings. Its callers hold no lock, and have interrupts disabled. */
export class Mapper {
  constructor(private readonly messages: Messages) {}

  /** A present `entry` brings a reference to its page, which is dropped if it cannot be mapped. */
  async map(space: AddressSpace, address: number, entry: number): Promise<void> {
    let old: number;
    try {
      old = await space.swapEntry(address, entry);
    } catch (refusal) {
      if (entry & PAGE_PRESENT) await releasePage(pageOf(entry));
      throw refusal;
    }
    if (old & PAGE_PRESENT) await this.retire(space, address, pageOf(old));
  }

  /** Unmaps `pages` pages, from `address` up. Some of them may not be mapped. */
  async unmap(space: AddressSpace, address: number, pages: number): Promise<void> {
    const frames: number[] = [];
    for (let page = 0; page < pages; page++) {
      const old = await space.swapEntry(address + page * PAGE_BYTES, 0);
      if (old & PAGE_PRESENT) frames.push(pageOf(old));
    }
    await this.shootDown(space, address, pages);
    for (const frame of frames) await releasePage(frame);
  }

  /** Lets go of the frame that was mapped at `address`. */
  protected async retire(space: AddressSpace, address: number, frame: number): Promise<void> {
    await this.shootDown(space, address);
    await releasePage(frame);
  }

  /**
   * A CPU announces its space before it reads any entry, and the entries changed before this reads
   * the announcements. So a CPU that is passed over has never seen an old entry.
   */
  protected async shootDown(space: AddressSpace, address: number, pages = 1): Promise<void> {
    await invalidate(address, pages);
    const request = requests.at(cpuId());
    await request.start.store(address);
    await request.pages.store(pages);
    const asked = await othersIn(space);
    for (const cpu of asked) {
      await request.unanswered.at(cpu).store(1);
      await this.messages.sendSurely(cpu, FLUSH_TLB, cpuId());
    }
    for (const cpu of asked) {
      const unanswered = request.unanswered.at(cpu);
      await this.messages.spinUntil(
        async () => !(await unanswered.load()) || !(await isLiving(cpu)),
      );
    }
  }
}

async function othersIn(space: AddressSpace): Promise<number[]> {
  const id = await space.id.load();
  const found: number[] = [];
  for (const cpu of otherCpus()) {
    if ((await tables.cpus.at(cpu).spaceId.load()) === id) found.push(cpu);
  }
  return found;
}
