/** What the scheduler knows of a thread. The dispatcher's lock guards all of it. */
import { pointer, struct, u32, type Layout, type Pointer } from '../../../guest/index.js';
import { Link, list, type List } from '../../../kernel/composite/abi.js';

export const FREE = 0;
export const READY = 1;
/** In `block`, until a wakeup from the same component. */
export const BLOCKED = 2;
/** As `BLOCKED`, but no later than `wakeAt`. */
export const SLEEPING = 3;
/** Waiting for a component's critical section. */
export const CONTENDING = 4;
export const JOINING = 5;
export const ENDED = 6;

export const threadPointer: Layout<Pointer<Thread>> = pointer((): Layout<Thread> => Thread);

const dependentList: Layout<List<Thread>> = list(
  (): Layout<Thread> => Thread,
  (thread) => thread.amongDependents,
);

export class Thread extends struct({
  id: u32,
  state: u32,
  /** Its home. It runs on another CPU only in place of a thread that depends on it. */
  cpu: u32,
  running: u32,
  inQueue: Link,

  // For the policy:
  priority: u32,
  relativeDeadline: u32,
  deadline: u32,

  // While it waits:
  /** The component in which it does. */
  waitsIn: u32,
  dependency: threadPointer,
  amongDependents: Link,
  wakeAt: u32,
  amongSleepers: Link,
  /** The set of components whose wakeup came before it blocked. */
  earlyWakeups: u32,
  dependents: dependentList,

  // For `join`:
  parent: u32,
  error: u32,
  status: u32,
}) {
  is(other: Thread | undefined): boolean {
    return this.address === other?.address;
  }

  async isAlive(): Promise<boolean> {
    const state = await this.state.load();
    return state !== FREE && state !== ENDED;
  }

  /** The thread that runs when this one is chosen: dependencies are transitive (footnote 5). */
  async endOfChain(): Promise<Thread> {
    const dependency = await this.dependency.load();
    return dependency ? dependency.endOfChain() : this;
  }

  /** Whether `other` is this thread, or one that it waits for, however indirectly. */
  async leadsTo(other: Thread): Promise<boolean> {
    if (this.is(other)) return true;
    const dependency = await this.dependency.load();
    return dependency ? dependency.leadsTo(other) : false;
  }

  async dependOn(dependency: Thread | undefined): Promise<void> {
    await (await this.dependency.load())?.dependents.remove(this);
    await this.dependency.store(dependency);
    await dependency?.dependents.pushBack(this);
  }
}
