/** Two answers to the question of whether to block or to spin (Vahalia, Section 7.10.3). */
import { assert, struct, u32 } from '../../guest/index.js';
import { BlockingLock } from './blocking-lock.js';
import { PLOCK } from './priorities.js';

/** Solaris's: a contender spins for as long as the owner is on a CPU, and sleeps when it is not. */
export class AdaptiveLock extends BlockingLock {
  override async acquire(): Promise<void> {
    await this.acquireAt(PLOCK, (owner) => owner.isRunning());
  }
}

type Advice = 'spin' | 'sleep';

const SLEEP = 1;
const MANDATORY = 2;

/** The owner, who knows how long it will be, leaves a hint. Each new owner's starts as `spin`. */
export class AdvisoryLock extends struct({ lock: BlockingLock, hint: u32 }) {
  /** The caller's `preference` overrules a hint that is not mandatory. */
  async acquire(preference?: Advice): Promise<void> {
    await this.lock.acquireAt(PLOCK, async (owner) => {
      // Whatever the hint, an owner that is off its CPU may need this one to finish.
      return (await this.choose(preference)) === 'spin' && owner.isRunning();
    });
  }

  tryAcquire(): Promise<boolean> {
    return this.lock.tryAcquire();
  }

  async advise(advice: Advice, { mandatory = false } = {}): Promise<void> {
    assert(await this.lock.isMine(), "only a lock's owner may change its hint");
    await this.hint.store((advice === 'sleep' ? SLEEP : 0) | (mandatory ? MANDATORY : 0));
  }

  async release(): Promise<void> {
    await this.lock.assertMine();
    await this.hint.store(0);
    await this.lock.release();
  }

  private async choose(preference: Advice | undefined): Promise<Advice> {
    const hint = await this.hint.load();
    if (preference && !(hint & MANDATORY)) return preference;
    return hint & SLEEP ? 'sleep' : 'spin';
  }
}
