/**
 * Chooses who runs. No priority is ever raised or restored: a thread that waits for another keeps
 * its place in the queue, and the other runs when that place comes up (Section 2.1). That is
 * priority inheritance, through whole chains, for just as long as it is owed (Section 3.3).
 *
 * The paper has one CPU. Here each has a queue, and a thread that is waited for is lent to the
 * waiter's CPU whenever it is not running on another.
 */
import { array, cpuCount, cpuId, ownLine, reportDeadlock } from '../../../guest/index.js';
import { struct, u32 } from '../../../guest/index.js';
import { list, MAX_THREADS, QueueLock, slotOf } from '../../../kernel/composite/abi.js';
import { callKernel, type Self } from '../kernel.js';
import type { Policy } from './policies.js';
import { BLOCKED, CONTENDING, JOINING, READY, SLEEPING, Thread, threadPointer } from './thread.js';

class Cpu extends struct({
  idle: threadPointer,
  /** Another CPU has changed something that its choice depends on. */
  poked: u32,
  /** Most urgent first: its threads that are ready, and those that depend on another. */
  queue: list(
    () => Thread,
    (thread) => thread.inQueue,
  ),
}) {}

export class Tables extends struct({
  /** Held across each switch, so that no CPU can choose a thread that is not saved yet. */
  lock: QueueLock,
  /** In ticks. CPU 0 alone writes it, without the lock. */
  now: u32,
  readyCount: u32,
  sleepers: list(
    () => Thread,
    (thread) => thread.amongSleepers,
  ),
  cpus: array(ownLine(Cpu), cpuCount()),
  threads: array(ownLine(Thread), MAX_THREADS),
}) {}

/** Every method but `noteInterrupt` needs the lock, with interrupts masked. */
export class Dispatcher {
  constructor(
    private readonly tables: Tables,
    private readonly policy: Policy,
  ) {}

  current({ thread }: Self): Thread {
    return this.tables.threads.at(slotOf(thread));
  }

  /** `id` may be any word. */
  async find(id: number): Promise<Thread | undefined> {
    if (id === 0 || slotOf(id) >= MAX_THREADS) return undefined;
    const thread = this.tables.threads.at(slotOf(id));
    return (await thread.id.load()) === id ? thread : undefined;
  }

  async findAlive(id: number): Promise<Thread | undefined> {
    const thread = await this.find(id);
    return (await thread?.isAlive()) ? thread : undefined;
  }

  /** Gives up the CPU, and returns once `wake` has been called and the thread is chosen again. */
  async wait(self: Self, state: number, dependency?: Thread): Promise<void> {
    const { tables } = this;
    const thread = this.current(self);
    await thread.state.store(state);
    await thread.waitsIn.store(self.client);
    await tables.readyCount.store((await tables.readyCount.load()) - 1);
    if (state === SLEEPING) await tables.sleepers.pushBack(thread);
    if (dependency) await thread.dependOn(dependency);
    else await (await this.homeOf(thread)).queue.remove(thread);
    await this.reschedule(self);
  }

  /** Makes a new or waiting thread ready. The caller then reschedules. */
  async wake(self: Self, thread: Thread): Promise<void> {
    const { tables } = this;
    if ((await thread.state.load()) === SLEEPING) await tables.sleepers.remove(thread);
    await thread.state.store(READY);
    await tables.readyCount.store((await tables.readyCount.load()) + 1);
    if (await thread.dependency.load()) {
      await thread.dependOn(undefined);
    } else {
      const deadline = (await tables.now.load()) + (await thread.relativeDeadline.load());
      await thread.deadline.store(deadline);
      await this.enqueue(thread);
    }
    await this.pokeThoseWhoWant(self, thread);
  }

  /** `thread` has a dependency, and from now on has this one instead. */
  async redirect(self: Self, thread: Thread, dependency: Thread): Promise<void> {
    await thread.dependOn(dependency);
    await this.pokeThoseWhoWant(self, thread);
  }

  /**
   * Keeps the time, and returns whether there may be more to do. Most ticks so pass without the
   * lock, which every CPU would otherwise want at once. What this misses, the next tick sees.
   */
  async noteInterrupt(ticks: number): Promise<boolean> {
    const { now, sleepers, cpus } = this.tables;
    const { poked, queue } = cpus.at(cpuId());
    if (cpuId() === 0) {
      await now.store((await now.load()) + ticks);
      if (await sleepers.first()) return true;
    }
    const hasRivals = (await queue.first())?.address !== (await queue.last())?.address;
    return hasRivals || (await poked.load()) === 1;
  }

  /** The thread whose turn it was goes behind its equals, and CPU 0 wakes the sleepers. */
  async tick(self: Self): Promise<void> {
    const { now, sleepers, cpus } = this.tables;
    const chosen = await this.firstRunnable();
    if (chosen) {
      await cpus.at(cpuId()).queue.remove(chosen);
      await this.enqueue(chosen);
    }
    if (cpuId() !== 0) return;
    const time = await now.load();
    for (const sleeper of await sleepers.toArray()) {
      if ((await sleeper.wakeAt.load()) <= time) await this.wake(self, sleeper);
    }
  }

  /** Switches to whoever should have this CPU. The caller may be on another when it returns. */
  async reschedule(self: Self): Promise<void> {
    const current = this.current(self);
    const next = await this.choose(current);
    if (next.is(current)) return;
    await current.running.store(0);
    await next.running.store(1);
    await this.pokeThoseWhoWant(self, current);
    await callKernel(self, 'switchThread', [await next.id.load()]);
  }

  async mostUrgent(threads: readonly Thread[]): Promise<Thread | undefined> {
    const ranks: number[] = [];
    for (const thread of threads) ranks.push(await this.policy.rankOf(thread));
    return threads[ranks.indexOf(Math.min(...ranks))];
  }

  private async choose(current: Thread): Promise<Thread> {
    const cpu = this.tables.cpus.at(cpuId());
    await cpu.poked.store(0);
    const chosen = await (await this.firstRunnable())?.endOfChain();
    // While it runs elsewhere this CPU idles: lesser threads would only take more locks meanwhile.
    if (chosen && (chosen.is(current) || !(await chosen.running.load()))) return chosen;
    if (!chosen) await this.checkForDeadlock();
    return (await cpu.idle.load())!;
  }

  private firstRunnable(): Promise<Thread | undefined> {
    const { queue } = this.tables.cpus.at(cpuId());
    return queue.find(async (thread) => (await (await thread.endOfChain()).state.load()) === READY);
  }

  private async enqueue(thread: Thread): Promise<void> {
    const { queue } = await this.homeOf(thread);
    const rank = await this.policy.rankOf(thread);
    const successor = await queue.find(async (other) => (await this.policy.rankOf(other)) > rank);
    await queue.insertBefore(successor, thread);
  }

  /** A change to a thread matters to its own CPU, and to that of each thread that waits for it. */
  private async pokeThoseWhoWant(self: Self, changed: Thread): Promise<void> {
    const cpus = new Set<number>();
    const threads = [changed];
    for (const thread of threads) {
      cpus.add(await thread.cpu.load());
      threads.push(...(await thread.dependents.toArray()));
    }
    cpus.delete(cpuId());
    for (const cpu of cpus) {
      const { poked } = this.tables.cpus.at(cpu);
      if (!(await poked.testAndSet())) await callKernel(self, 'poke', [cpu]);
    }
  }

  private async homeOf(thread: Thread): Promise<Cpu> {
    return this.tables.cpus.at(await thread.cpu.load());
  }

  /** The timers tick for ever, so the machine cannot see this for itself. */
  private async checkForDeadlock(): Promise<void> {
    const { readyCount, sleepers, threads } = this.tables;
    if ((await readyCount.load()) > 0 || (await sleepers.first())) return;
    const waiting: number[] = [];
    for (const thread of threads.all()) {
      const state = await thread.state.load();
      if ([BLOCKED, CONTENDING, JOINING].includes(state)) waiting.push(await thread.id.load());
    }
    // None at all means that CPU 0 has yet to admit the first thread.
    if (waiting.length === 0) return;
    reportDeadlock(`every thread is blocked, with no time-out pending: ${waiting.join(', ')}`);
  }
}
