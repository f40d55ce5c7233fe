/**
 * Packet filters, merged into one decision tree (Chen, Sections 2.2.4 and 4.4.1). Every packet reads
 * it and only a new or ended filter changes it, so it is behind a read-write lock.
 *
 * A filter is a path from the root. The branches of a node all test one field, for different values,
 * so a packet has only one path. It goes to the last ring along it.
 */
import { pointer, struct, u32, variable, type Layout } from '../../../guest/index.js';
import { Link, list, type List } from '../../common/index.js';
import { ReadWriteLock } from '../../sync/index.js';
import { holding } from '../abi.js';
import { free, malloc } from '../malloc.js';
import { refuse } from '../refusal.js';
import { tables } from '../tables.js';
import { PacketRing } from './packet-ring.js';

/** An `Atom`, copied in. */
export interface Test {
  readonly offset: number;
  readonly mask: number;
  readonly value: number;
}

const branchList: Layout<List<FilterNode>> = list(
  (): Layout<FilterNode> => FilterNode,
  (node): Link => node.link,
);

class FilterNode extends struct({
  /** What leads here from the parent. */
  value: u32,
  link: Link,
  /** The field that its branches test. */
  offset: u32,
  mask: u32,
  branches: branchList,
  ring: pointer(() => PacketRing),
}) {
  async branchFor(value: number): Promise<FilterNode | undefined> {
    for (let node = await this.branches.first(); node; node = await this.branches.after(node)) {
      if ((await node.value.load()) === value) return node;
    }
    return undefined;
  }

  async branchTakenBy(packet: Uint8Array): Promise<FilterNode | undefined> {
    const at = await this.offset.load();
    if (at + u32.bytes > packet.length) return undefined;
    const word =
      (packet[at] << 24) | (packet[at + 1] << 16) | (packet[at + 2] << 8) | packet[at + 3];
    return this.branchFor((word & (await this.mask.load())) >>> 0);
  }

  /** A test of another field than the one that is tested here could overlap any branch. */
  async grow({ offset, mask, value }: Test): Promise<FilterNode> {
    if (!(await this.branches.first())) {
      await this.offset.store(offset);
      await this.mask.store(mask);
    }
    if ((await this.offset.load()) !== offset || (await this.mask.load()) !== mask) refuse('busy');
    const existing = await this.branchFor(value);
    if (existing) return existing;
    const branch = await malloc(FilterNode);
    await branch.value.store(value);
    await this.branches.pushBack(branch);
    return branch;
  }

  /** Frees abandoned rings, and the branches that lead to none. Returns whether nothing is left. */
  async prune(): Promise<boolean> {
    for (const branch of await this.branches.toArray()) {
      if (!(await branch.prune())) continue;
      await this.branches.remove(branch);
      await free(FilterNode, branch);
    }
    const ring = await this.ring.load();
    if (ring) {
      if (!(await ring.isAbandoned())) return false;
      await this.ring.store(undefined);
      await ring.destroy();
    }
    return !(await this.branches.first());
  }

  async descendants(): Promise<FilterNode[]> {
    const nodes = await this.branches.toArray();
    for (let next = 0; next < nodes.length; next++) {
      nodes.push(...(await nodes[next].branches.toArray()));
    }
    return nodes;
  }
}

class FilterTree extends struct({ lock: ReadWriteLock, root: FilterNode }) {
  /** `within` is the first page of the ring whose packets this filter takes a part of, if any. */
  insert(tests: readonly Test[], ring: PacketRing, within: number): Promise<void> {
    return holding(this.lock, async () => {
      try {
        await this.refuseSharedPages(ring);
        let node: FilterNode = this.root;
        let loser: PacketRing | undefined;
        for (const test of tests) {
          loser = (await liveRingOf(node)) ?? loser;
          node = await node.grow(test);
        }
        if (await liveRingOf(node)) refuse('busy');
        const isGuarded = loser && !(await loser.fallback.load());
        if (isGuarded && (await loser!.pages.at(0).load()) !== within) refuse('denied');
        await (await node.ring.load())?.destroy();
        await node.ring.store(ring);
      } catch (refusal) {
        await this.root.prune();
        throw refusal;
      }
    });
  }

  async prune(): Promise<void> {
    if (await this.root.branches.first()) await holding(this.lock, () => this.root.prune());
  }

  async deliver(packet: Uint8Array): Promise<void> {
    await this.lock.acquireShared();
    let claimant: PacketRing | undefined;
    let node: FilterNode | undefined = this.root;
    while ((node = await node.branchTakenBy(packet))) {
      claimant = (await liveRingOf(node)) ?? claimant;
    }
    const { delivered, overflowed, unclaimed } = tables.packets;
    const count = claimant && ((await claimant.put(packet)) ? delivered : overflowed);
    await (count ?? unclaimed).fetchAdd(1);
    await this.lock.releaseShared();
  }

  /** Needs `lock`. */
  async rings(): Promise<PacketRing[]> {
    const rings: PacketRing[] = [];
    for (const node of await this.root.descendants()) {
      const ring = await node.ring.load();
      if (ring) rings.push(ring);
    }
    return rings;
  }

  /** Rings that shared a page would keep each other from ever being abandoned. */
  private async refuseSharedPages(added: PacketRing): Promise<void> {
    const frames = await added.frames();
    for (const ring of await this.rings()) frames.push(...(await ring.frames()));
    if (new Set(frames).size < frames.length) refuse('invalid');
  }
}

async function liveRingOf(node: FilterNode): Promise<PacketRing | undefined> {
  const ring = await node.ring.load();
  return ring && !(await ring.isAbandoned()) ? ring : undefined;
}

export const filters = variable('filters', FilterTree);
