/**
 * Environments (Chen, Section 2.3.1). A CPU claims one before it runs it, so most of an environment
 * needs no lock.
 *
 * Lock order: an environment's, its capabilities', a space's or quantum vector's, a page's or
 * pool's, the free list's.
 */
import { array, cpuCount, cpuId, ownLine, pointer, struct } from '../../guest/index.js';
import { u32, u8, variable } from '../../guest/index.js';
import { Link } from '../common/index.js';
import { CAPABILITY_SLOTS, dominates, ENV_ALIVE, ENV_EMBRYO, holding } from './abi.js';
import { MAX_ENVS, MAX_FRAMES, SELF, TRANSFER_WORDS, Uarea } from './abi.js';
import type { Capability, EnvInfo } from './abi.js';
import { AddressSpace } from './address-space.js';
import { MessageRing } from './message-ring.js';
import { Predicate } from './predicate.js';
import { Account } from './quota.js';
import { below, refuse } from './refusal.js';
import { tables } from './tables.js';

/** A context, and the reply to the system call at which it has stopped. */
class Frame extends struct({
  context: u32,
  kind: u32,
  replyLength: u32,
  replyWords: array(u32, 1 + TRANSFER_WORDS),
}) {
  async reply(): Promise<number[]> {
    const words: number[] = [];
    const length = await this.replyLength.load();
    while (words.length < length) words.push(await this.replyWords.at(words.length).load());
    return words;
  }

  async setReply(words: readonly number[]): Promise<void> {
    await this.replyLength.store(words.length);
    for (let index = 0; index < words.length; index++) {
      await this.replyWords.at(index).store(words[index]);
    }
  }
}

export class Env extends struct({
  // Schedulers read these, so they share no line with `frames`, which every system call writes.
  /** The environment that is serving its control transfer, or 0. Other CPUs change it too. */
  server: u32,
  /** Other CPUs set this. */
  interruptPending: u32,
  /** The environment whose control transfer it is serving, or 0. */
  client: u32,
  /** The index of the frame that runs. */
  depth: u32,
  predicate: Predicate,

  frames: ownLine(array(Frame, MAX_FRAMES)),

  // Set when it is made.
  spacePointer: pointer(() => AddressSpace),
  uareaPage: u32,
  /** A page table that maps nothing but the Uarea. */
  uareaTable: u32,
  /** Who is charged for it. */
  sponsor: pointer(() => Account),

  /** A transfer found it busy, so somebody waits for it to be let go. */
  wanted: u32,
  /** For each CPU, whether its vector may name it. Its end then disturbs no other CPU's. */
  hadQuantumOn: array(u8, cpuCount()),

  // Under `info.lock`. Senders write it, so it is off the lines that the owner's CPU reads.
  ring: ownLine(MessageRing),

  // Under the free list's lock.
  generation: u32,
  freeLink: Link,
}) {
  get info(): EnvInfo {
    return tables.envs.at(envs.indexOf(this));
  }

  async space(): Promise<AddressSpace> {
    return (await this.spacePointer.load())!;
  }

  /** Its space, with a reference that the caller must release. */
  async retainSpace(): Promise<AddressSpace> {
    const space = await this.space();
    await space.retain();
    return space;
  }

  async uarea(): Promise<Uarea> {
    return Uarea.at(await this.uareaPage.load());
  }

  async topFrame(): Promise<Frame> {
    return this.frames.at(await this.depth.load());
  }

  /** No two CPUs may run one environment (Chen, Section 5.1.2). */
  claim(): Promise<boolean> {
    return this.info.claimedBy.compareAndSwap(0, cpuId() + 1);
  }

  /** The capability in slot `k`. This list is read by nearly every call, and seldom changed. */
  async capability(k: number): Promise<Capability> {
    const { capabilities, capabilityLock } = this.info;
    const slot = capabilities.at(below(CAPABILITY_SLOTS, k));
    await capabilityLock.acquireShared();
    const capability = await slot.load();
    await capabilityLock.releaseShared();
    return capability ?? refuse('denied');
  }

  /** The same, for a call that changes something. */
  async authority(k: number): Promise<Capability> {
    const capability = await this.capability(k);
    return capability.writable ? capability : refuse('denied');
  }

  async allCapabilities(): Promise<(Capability | undefined)[]> {
    const { capabilities, capabilityLock } = this.info;
    const all = [];
    await capabilityLock.acquireShared();
    for (const slot of capabilities.all()) all.push(await slot.load());
    await capabilityLock.releaseShared();
    return all;
  }

  setCapability(k: number, capability: Capability | undefined): Promise<void> {
    const slot = this.info.capabilities.at(below(CAPABILITY_SLOTS, k));
    return holding(this.info.capabilityLock, () =>
      capability ? slot.store(capability) : slot.clear(),
    );
  }

  /** Runs `body` on environment `id` with its lock held, which keeps it from being destroyed. */
  async inspect<T>(id: number, body: (env: Env) => Promise<T>): Promise<T> {
    const env = id === SELF ? this : envOf(id);
    return holding(env.info.lock, async () => {
      const state = await env.info.state.load();
      const exists = state === ENV_ALIVE || state === ENV_EMBRYO;
      if (!exists || (id !== SELF && (await env.info.id.load()) !== id)) refuse('no-such-env');
      return body(env);
    });
  }

  /** As `inspect`, if capability `k` dominates that environment's guard. */
  async control<T>(k: number, id: number, body: (env: Env) => Promise<T>): Promise<T> {
    const held = await this.authority(k);
    return this.inspect(id, async (env) =>
      dominates(held, await env.info.guard.load()) ? body(env) : refuse('denied'),
    );
  }
}

export const envs = variable('envs', array(ownLine(Env), MAX_ENVS));

/** The slot that an environment has, or had. */
export function envOf(id: number): Env {
  return envs.at(id % MAX_ENVS);
}
