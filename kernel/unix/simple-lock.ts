import { assert, cpuId, struct, u32 } from '../../guest/index.js';
import { Spinlock } from '../sync/index.js';
import { add, thisCpu } from './cpu.js';
import { IPL_HIGH, splraise, splx } from './ipl.js';

const NOBODY = 0;

/**
 * A spin lock that knows its holder (Vahalia, Examples 7-6 and 7-10). If a handler takes it, then
 * everyone must first raise the ipl to that handler's level.
 */
export class SimpleLock extends struct({ spin: Spinlock, holder: u32, savedIpl: u32 }) {
  async acquire(): Promise<void> {
    if (await this.isMine()) await reportSelfDeadlock();
    await this.spin.acquire();
    await this.own();
  }

  async tryAcquire(): Promise<boolean> {
    if (!(await this.spin.tryAcquire())) return false;
    await this.own();
    return true;
  }

  async release(): Promise<void> {
    await this.assertMine();
    await this.holder.store(NOBODY);
    await add(thisCpu().spinLocksHeld, -1);
    await this.spin.release();
  }

  async assertMine(): Promise<void> {
    assert(await this.isMine(), 'a spin lock is released by a CPU that does not hold it');
  }

  private async isMine(): Promise<boolean> {
    return (await this.holder.load()) === cpuId() + 1;
  }

  private async own(): Promise<void> {
    await add(thisCpu().spinLocksHeld, 1);
    await this.holder.store(cpuId() + 1);
  }
}

/**
 * A spin lock that blocks every interrupt while it is held, so any handler may take it. Nested ones
 * are released in reverse order.
 */
export class Interlock extends SimpleLock {
  override async acquire(): Promise<void> {
    const ipl = await splraise(IPL_HIGH);
    await super.acquire();
    await this.savedIpl.store(ipl);
  }

  override async tryAcquire(): Promise<boolean> {
    const ipl = await splraise(IPL_HIGH);
    const acquired = await super.tryAcquire();
    await (acquired ? this.savedIpl.store(ipl) : splx(ipl));
    return acquired;
  }

  override async release(): Promise<void> {
    const ipl = await this.savedIpl.load();
    await super.release();
    await splx(ipl);
  }

  /** For a caller that has since taken another interlock, and keeps that one. */
  async releaseKeepingIpl(): Promise<void> {
    await super.release();
  }
}

export async function reportSelfDeadlock(): Promise<void> {
  const inHandler = await thisCpu().handlerDepth.load();
  const remedy = inHandler ? ": raise the ipl to this handler's level wherever it is held" : '';
  assert(false, `a CPU waits for a spin lock that it already holds${remedy}`);
}
