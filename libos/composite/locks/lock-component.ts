/** What the three lock components share: a table of locks, each with a list of blocked threads. */
import { array, pointer, struct, u32 } from '../../../guest/index.js';
import type { Layout, Pointer } from '../../../guest/index.js';
import { Link, list, MAX_THREADS, refuse, slotOf } from '../../../kernel/composite/abi.js';
import { Component, type Interface } from '../component.js';
import { isRefusal, type Self } from '../kernel.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { inSection } from '../threads.js';

/** In each lock component. */
const MAX_LOCKS = MAX_THREADS;

const lockPointer: Layout<Pointer<LockState>> = pointer((): Layout<LockState> => LockState);

/** A thread waits for one lock at a time, so each has one of these and none is ever allocated. */
export class Waiter extends struct({ thread: u32, waitsFor: lockPointer, link: Link }) {}

/** The component's critical section guards all of it. */
export class LockState extends struct({
  /** The component that created it, which alone may use it; 0 if it is unused. */
  client: u32,
  waiters: list(
    () => Waiter,
    (waiter) => waiter.link,
  ),
  /** Pessimistic and ceiling locks only. An optimistic lock's owner is known to its client. */
  owner: u32,
  /** Optimistic locks only: how often it has been released under contention. */
  epoch: u32,
  // Ceiling locks only:
  ceiling: u32,
  amongHeld: Link,
}) {
  async add(waiter: Waiter, thread: number): Promise<void> {
    await waiter.thread.store(thread);
    await waiter.waitsFor.store(this);
    await this.waiters.pushBack(waiter);
  }

  /** Returns the waiter's thread. */
  async remove(waiter: Waiter): Promise<number> {
    await this.waiters.remove(waiter);
    await waiter.waitsFor.store(undefined);
    return waiter.thread.load();
  }
}

export abstract class LockComponent extends Component {
  private readonly locks = this.variable('locks', array(LockState, MAX_LOCKS));
  private readonly waiters = this.variable('waiters', array(Waiter, MAX_THREADS));

  constructor(
    name: string,
    protected readonly scheduler: Interface<Scheduler>,
  ) {
    super(name, [scheduler]);
  }

  /** Returns the new lock's id. */
  create(self: Self, ceiling = 0): Promise<number> {
    return this.inSection(self, async () => {
      for (let id = 0; id < MAX_LOCKS; id++) {
        const lock = this.locks.at(id);
        if ((await lock.client.load()) !== 0) continue;
        await lock.client.store(self.client);
        await lock.ceiling.store(ceiling);
        return id;
      }
      return refuse('full');
    });
  }

  free(self: Self, id: number): Promise<void> {
    return this.inSection(self, async () => {
      const lock = await this.lockOf(self, id);
      if ((await lock.owner.load()) || (await lock.waiters.first())) refuse('busy');
      await lock.client.store(0);
    });
  }

  protected inSection<T>(self: Self, body: () => Promise<T>): Promise<T> {
    return inSection(self, this.scheduler, body);
  }

  /** `get_lock_datastruct`. `id` may be any word. */
  protected async lockOf({ client }: Self, id: number): Promise<LockState> {
    const lock = this.locks.at(id < MAX_LOCKS ? id : refuse('invalid'));
    return (await lock.client.load()) === client ? lock : refuse('denied');
  }

  protected waiterOf({ thread }: Self): Waiter {
    return this.waiters.at(slotOf(thread));
  }

  /**
   * Blocks, with `owner` as the dependency, until the caller is taken off its lock's list. Returns
   * false if the owner has ended instead. However it ends, the caller is then on no list.
   */
  protected async awaitRelease(self: Self, owner: number): Promise<boolean> {
    const waiter = this.waiterOf(self);
    try {
      do await this.scheduler.block(self, owner);
      while (await waiter.waitsFor.load());
      return true;
    } catch (refusal) {
      const released = await this.inSection(self, async () => {
        const lock = await waiter.waitsFor.load();
        await lock?.remove(waiter);
        return !lock;
      });
      if (released || isRefusal(refusal, 'no-such-thread')) return released;
      throw refusal;
    }
  }

  /**
   * Changes a lock in the critical section, and wakes all its waiters to try again. The last is
   * woken outside the section, so that it does not run only to contend for it (Algorithm 3).
   */
  protected async releaseToAll(self: Self, change: () => Promise<LockState>): Promise<void> {
    const last = await this.inSection(self, async () => {
      const lock = await change();
      const threads: number[] = [];
      for (const waiter of await lock.waiters.toArray()) threads.push(await lock.remove(waiter));
      for (const thread of threads.slice(0, -1)) await this.scheduler.wakeup(self, thread);
      return threads.at(-1);
    });
    if (last) await this.scheduler.wakeup(self, last);
  }
}
