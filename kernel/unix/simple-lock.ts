/** The kernel's two spin locks. Each knows its holder, and so can report its misuse. */
import { assert, cpuId, struct, u32 } from '../../guest/index.js';
import { Spinlock, TicketLock } from '../sync/index.js';
import { add, thisCpu } from './cpu.js';
import { IPL_HIGH, splraise, splx } from './ipl.js';

export type AnySpinLock = SimpleLock | Interlock;

const NOBODY = 0;

class Holder extends struct({ cpuPlusOne: u32 }) {
  async isThisCpu(): Promise<boolean> {
    return (await this.cpuPlusOne.load()) === cpuId() + 1;
  }

  async assertThisCpu(): Promise<void> {
    assert(await this.isThisCpu(), 'a spin lock is released by a CPU that does not hold it');
  }

  async set(): Promise<void> {
    await add(thisCpu().spinLocksHeld, 1);
    await this.cpuPlusOne.store(cpuId() + 1);
  }

  async clear(): Promise<void> {
    await this.assertThisCpu();
    await this.cpuPlusOne.store(NOBODY);
    await add(thisCpu().spinLocksHeld, -1);
  }
}

/**
 * Vahalia's Examples 7-6 and 7-10. If a handler takes it, then everyone must first raise the ipl to
 * that handler's level.
 */
export class SimpleLock extends struct({ spin: Spinlock, holder: Holder }) {
  async acquire(): Promise<void> {
    if (await this.holder.isThisCpu()) await reportSelfDeadlock();
    await this.spin.acquire();
    await this.holder.set();
  }

  async tryAcquire(): Promise<boolean> {
    const acquired = await this.spin.tryAcquire();
    if (acquired) await this.holder.set();
    return acquired;
  }

  async release(): Promise<void> {
    await this.holder.clear();
    await this.spin.release();
  }
}

/**
 * It blocks every interrupt while it is held, so any handler may take it. Nested ones are released
 * in reverse order.
 *
 * It is fair, because threads poll through these locks: a CPU that yields or tests an event in a
 * tight loop would win a test-and-set again and again, from its own cache.
 */
export class Interlock extends struct({ spin: TicketLock, holder: Holder, savedIpl: u32 }) {
  async acquire(): Promise<void> {
    const ipl = await splraise(IPL_HIGH);
    if (await this.holder.isThisCpu()) await reportSelfDeadlock();
    await this.spin.acquire();
    await this.enter(ipl);
  }

  async tryAcquire(): Promise<boolean> {
    const ipl = await splraise(IPL_HIGH);
    const acquired = await this.spin.tryAcquire();
    await (acquired ? this.enter(ipl) : splx(ipl));
    return acquired;
  }

  async release(): Promise<void> {
    const ipl = await this.savedIpl.load();
    await this.releaseKeepingIpl();
    await splx(ipl);
  }

  /** For a caller that has since taken another interlock, and keeps that one. */
  async releaseKeepingIpl(): Promise<void> {
    await this.holder.clear();
    await this.spin.release();
  }

  private async enter(ipl: number): Promise<void> {
    await this.holder.set();
    await this.savedIpl.store(ipl);
  }
}

export async function reportSelfDeadlock(): Promise<void> {
  const inHandler = await thisCpu().handlerDepth.load();
  const remedy = inHandler ? ": raise the ipl to this handler's level wherever it is held" : '';
  assert(false, `a CPU waits for a spin lock that it already holds${remedy}`);
}
