// One shootdown at a time, under a flag that is polled for. The answers are counted.
import { cpuCount, cpuId, invalidatePage, PAGE_BYTES, PAGE_PRESENT } from 'smplab/guest';
import { pageOf, word } from 'smplab/guest';
import type { AddressSpace } from './address-space.js';
import { FLUSH_TLB, type Messages } from './messages.js';
import { releasePage } from './pages.js';
import { tables } from './tables.js';

const busy = word('busy');
const length = word('length');
const pending = word('pending');

async function flush(address: number): Promise<void> {
  const end = address + (await length.load()) * PAGE_BYTES;
  for (let page = address; page < end; page += PAGE_BYTES) await invalidatePage(page);
}

export async function answerFlush(address: number): Promise<void> {
  await flush(address);
  await pending.fetchSub(1);
}

export class Mapper {
  constructor(private readonly messages: Messages) {}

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

  async unmap(space: AddressSpace, address: number, pages: number): Promise<void> {
    const entries: number[] = [];
    while (entries.length < pages) {
      entries.push(await space.swapEntry(address + entries.length * PAGE_BYTES, 0));
    }
    await this.shootDown(space, address, pages);
    for (const entry of entries) if (entry & PAGE_PRESENT) await releasePage(pageOf(entry));
  }

  protected async retire(space: AddressSpace, address: number, frame: number): Promise<void> {
    await this.shootDown(space, address);
    await releasePage(frame);
  }

  protected async shootDown(space: AddressSpace, address: number, pages = 1): Promise<void> {
    while (await busy.testAndSet()) await this.messages.poll();
    await length.store(pages);
    for (let cpu = 0; cpu < cpuCount(); cpu++) {
      if (cpu === cpuId()) continue;
      if ((await tables.cpus.at(cpu).spaceId.load()) !== (await space.id.load())) continue;
      await pending.fetchAdd(1);
      while (!(await this.messages.send(cpu, FLUSH_TLB, address))) await this.messages.poll();
    }
    await flush(address);
    while (await pending.load()) await this.messages.poll();
    await busy.swap(0);
  }
}
