import { i32, struct, u32 } from '../../guest/index.js';
import { Link } from '../common/index.js';
import { Holds } from './holds.js';
import { userPriority } from './priorities.js';

export const RUNNABLE = 1;
export const RUNNING = 2;
export const ASLEEP = 3;
/** Set under the thread table's lock as well. */
export const ENDED = 4;

export class Thread extends struct({
  // Under the scheduler's lock.
  state: u32,
  priority: u32,
  usage: u32,
  nice: i32,
  signalled: u32,
  liveLink: Link,
  runLink: Link,
  ticks: u32,
  wakeups: u32,
  switches: u32,

  // Under its sleep queue's lock. Whoever wakes it holds the scheduler's too.
  /** What it waits for, from `assertWait` until it is woken; otherwise 0. */
  channel: u32,
  sleepLink: Link,

  // Under the thread table's lock.
  inUse: u32,

  // Written only by the thread itself.
  context: u32,
  sleepPriority: u32,
  funnelled: u32,
  holds: Holds,
}) {
  is(other: Thread | undefined): boolean {
    return this.address === other?.address;
  }

  /** Without the scheduler's lock, the answer may already be out of date. */
  async isRunning(): Promise<boolean> {
    return (await this.state.load()) === RUNNING;
  }

  /** Gives up any sleep priority. Needs the scheduler's lock. */
  async takeUserPriority(): Promise<void> {
    await this.priority.store(userPriority(await this.usage.load(), await this.nice.load()));
  }
}
