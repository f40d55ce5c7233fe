/**
 * A thread is a stack of invocations: it migrates into each component that it invokes, and back
 * (Section 2). The kernel knows nothing of priorities or blocking, which are the scheduler's.
 */
import { array, createCode, createUserContext, freeCodeOf, freeHandle } from '../../guest/index.js';
import { ownLine, pointer, struct, u32, variable } from '../../guest/index.js';
import { idAfter, MAX_DEPTH, MAX_THREADS, refuse, slotOf, UPCALLS } from './abi.js';
import type { ComponentImage, System, UpcallName } from './abi.js';
import { Domain, domainOf, retainDomainOf } from './domain.js';
import { controlBlockOf } from './memory.js';

/** A thread's stay in one protection domain. Direct calls inside the domain make no frame. */
export class Frame extends struct({
  context: u32,
  /** The component by which the thread came in. */
  entry: u32,
  domain: pointer(() => Domain),
  isUpcall: u32,
  // The reply to its latest system call:
  error: u32,
  result: u32,
}) {
  async setReply(error: number, result: number): Promise<void> {
    await this.error.store(error);
    await this.result.store(result);
  }

  async currentDomain(): Promise<Domain> {
    return (await this.domain.load())!;
  }

  /** Leaves a superseded domain. No direct call may be in progress, or it would lose its memory. */
  async catchUp(entry: ComponentImage): Promise<void> {
    const domain = await this.currentDomain();
    if (domain.address === (await domainOf(entry)).address) return;
    await this.domain.store(await retainDomainOf(entry));
    await domain.release();
  }
}

export class Thread extends struct({
  inUse: u32,
  /** Its id while no CPU has it, else 0. Whoever takes the id out owns the fields below. */
  parked: u32,
  id: u32,
  depth: u32,
  /** Upcalls do not nest, so one spare frame is room for them. */
  frames: array(Frame, MAX_DEPTH + 1),
}) {
  async top(): Promise<Frame> {
    return this.frames.at((await this.depth.load()) - 1);
  }

  /** Migrates into a component, where the thread will call `code(id, ...args)`. */
  async push(component: ComponentImage, code: number, args: readonly number[]): Promise<Frame> {
    const id = await this.id.load();
    const depth = await this.depth.load();
    const frame = this.frames.at(depth);
    await frame.context.store(await createUserContext(code, [id, ...args], id));
    await frame.entry.store(component.id);
    await frame.domain.store(await retainDomainOf(component));
    await frame.isUpcall.store(0);
    await this.depth.store(depth + 1);
    return frame;
  }

  async pop(): Promise<void> {
    const frame = await this.top();
    await freeHandle(await frame.context.load());
    await (await frame.currentDomain()).release();
    await this.depth.store((await this.depth.load()) - 1);
  }

  /** An invocation of the scheduler that the thread did not ask for. */
  async upcall({ scheduler }: System, name: UpcallName, ...args: number[]): Promise<void> {
    const code = await createCode(scheduler.upcall);
    const frame = await this.push(scheduler, code, [UPCALLS.indexOf(name), ...args]);
    await frame.isUpcall.store(1);
  }

  /** Lets any CPU claim it. The swap is the fence that hands over its frames. */
  async park(): Promise<void> {
    await this.parked.swap(await this.id.load());
  }

  async destroy({ components }: System): Promise<void> {
    const id = await this.id.load();
    while ((await this.depth.load()) > 0) await this.pop();
    await freeCodeOf(id);
    for (const component of components) await controlBlockOf(component, id).inSequence.store(0);
    await this.inUse.swap(0);
  }
}

export const threads = variable('threads', array(ownLine(Thread), MAX_THREADS));

/** A thread that will run `code` in its home component. The caller owns it until it parks it. */
export async function createThread(home: ComponentImage, code: number): Promise<Thread> {
  for (let slot = 0; slot < MAX_THREADS; slot++) {
    const thread = threads.at(slot);
    if ((await thread.inUse.load()) || (await thread.inUse.testAndSet())) continue;
    await thread.id.store(idAfter(await thread.id.load(), slot));
    await thread.push(home, code, []);
    return thread;
  }
  return refuse('full');
}

/** Takes a parked thread for the caller. `id` may be any word. */
export async function claimThread(id: number): Promise<Thread> {
  if (id === 0 || slotOf(id) >= MAX_THREADS) refuse('no-such-thread');
  const thread = threads.at(slotOf(id));
  if (await thread.parked.compareAndSwap(id, 0)) return thread;
  const exists = (await thread.inUse.load()) && (await thread.id.load()) === id;
  return refuse(exists ? 'busy' : 'no-such-thread');
}
