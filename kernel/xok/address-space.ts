/**
 * An address space has a page directory for each CPU (Chen, Section 3.3.2). They share every page
 * table, and differ only in whose Uarea they show.
 */
import { array, cpuCount, cpuId, freeCodeOf } from '../../guest/index.js';
import { PAGE_PRESENT, pageOf, pageTable, pointer, struct, tableIndex } from '../../guest/index.js';
import { u32, word, type Word } from '../../guest/index.js';
import { copyIn, Link, list, PageDirectory, TABLE_FLAGS, type Access } from '../common/index.js';
import { holding, Spinlock } from '../sync/index.js';
import { PAGE_TABLES_BASE, USER_TOP } from './abi.js';
import { free, malloc } from './malloc.js';
import { allocateFrame, freeFrame, releasePage, retainPage } from './pages.js';
import { Account } from './quota.js';
import { refuse } from './refusal.js';
import { exposeTablesIn, READ_ONLY } from './tables.js';

const spacesMade = word('spacesMade');

/** A page table, and the run of its entries that has ever been used: the rest need no clearing. */
class Table extends struct({ link: Link, frame: u32, start: u32, end: u32 }) {
  async cover(index: number): Promise<void> {
    const end = await this.end.load();
    if (end === 0 || index < (await this.start.load())) await this.start.store(index);
    if (index >= end) await this.end.store(index + 1);
  }

  async mappedFrames(): Promise<number[]> {
    const entries = pageTable.at(await this.frame.load());
    const frames: number[] = [];
    for (let index = await this.start.load(); index < (await this.end.load()); index++) {
      const entry = await entries.at(index).load();
      if (entry & PAGE_PRESENT) frames.push(pageOf(entry));
    }
    return frames;
  }
}

export class AddressSpace extends struct({
  /** Never reused. It is also the owner of the space's contexts and code handles. */
  id: u32,
  /** One for each environment, and for each system call that is working on the space. */
  references: u32,
  account: pointer(() => Account),

  lock: Spinlock,
  pageTables: list(
    () => Table,
    (table) => table.link,
  ),
  /**
   * How many mappings have been replaced. While it stands still, translations stay true. Schedulers
   * read it, so it is off the lock's line.
   */
  generation: u32,
  directories: array(u32, cpuCount()),
}) {
  static async create(): Promise<AddressSpace> {
    const space = await malloc(AddressSpace);
    await space.id.store((await spacesMade.fetchAdd(1)) + 1);
    await space.references.store(1);
    try {
      await space.account.store(await Account.open());
      for (const slot of space.directories.all()) {
        const directory = new PageDirectory(await allocateFrame());
        await slot.store(directory.address);
        await exposeTablesIn(directory);
        await directory.slotFor(PAGE_TABLES_BASE).store(directory.address | READ_ONLY);
      }
    } catch (refusal) {
      await space.release();
      throw refusal;
    }
    return space;
  }

  async directory(cpu = cpuId()): Promise<PageDirectory> {
    return new PageDirectory(await this.directories.at(cpu).load());
  }

  async retain(): Promise<void> {
    await this.references.fetchAdd(1);
  }

  async release(): Promise<void> {
    if ((await this.references.fetchAdd(-1)) === 1) await this.destroy();
  }

  /** Returns the old entry, which TLBs may still hold. */
  swapEntry(address: number, entry: number): Promise<number> {
    return holding(this.lock, async () => {
      const existing = await (await this.directory()).entryFor(address);
      if (!existing && entry === 0) return 0;
      const slot = existing ?? (await this.addTable(address));
      for (const table of await this.pageTables.toArray()) {
        if ((await table.frame.load()) === pageOf(slot.address)) {
          await table.cover(tableIndex(address));
        }
      }
      const old = await slot.swap(entry);
      if (old & PAGE_PRESENT) await this.generation.fetchAdd(1);
      return old;
    });
  }

  /** Where the environment running on this CPU would reach. Without `lock`, it can change at once. */
  async translate(address: number, access: Access): Promise<number> {
    return (await (await this.directory()).translate(address, access)) ?? refuse('bad-address');
  }

  /**
   * For the space that this CPU is running. It needs no lock: a page that is unmapped meanwhile is
   * not freed until this CPU has answered the shootdown.
   */
  async copyIn(address: number, length: number): Promise<Uint8Array> {
    return (await copyIn(await this.directory(), address, length)) ?? refuse('bad-address');
  }

  /** Translates one of the application's own addresses, and takes a reference to its page. */
  pin(address: number, access: Access): Promise<number> {
    // Up there only the Uarea has a reference count, and it is the only writable page.
    if (address >= USER_TOP && access === 'read') refuse('bad-address');
    return holding(this.lock, async () => {
      const physical = await this.translate(address, access);
      await retainPage(pageOf(physical));
      return physical;
    });
  }

  /** Needs `lock`. */
  private async addTable(address: number): Promise<Word> {
    const table = await malloc(Table);
    let frame: number;
    try {
      frame = await allocateFrame();
    } catch (refusal) {
      await free(Table, table);
      throw refusal;
    }
    await table.frame.store(frame);
    await this.pageTables.pushBack(table);
    for (let cpu = 0; cpu < cpuCount(); cpu++) {
      await (await this.directory(cpu)).slotFor(address).store(frame | TABLE_FLAGS);
    }
    return pageTable.at(frame).at(tableIndex(address));
  }

  /** No environment is left to run here, and a CPU empties its TLB before it runs another. */
  private async destroy(): Promise<void> {
    for (const table of await this.pageTables.toArray()) {
      for (const frame of await table.mappedFrames()) await releasePage(frame);
      await freeFrame(await table.frame.load());
      await free(Table, table);
    }
    for (const slot of this.directories.all()) {
      const directory = await slot.load();
      if (directory !== 0) await freeFrame(directory);
    }
    await freeCodeOf(await this.id.load());
    await (await this.account.load())?.release();
    await free(AddressSpace, this);
  }
}
