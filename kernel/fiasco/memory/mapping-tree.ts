/**
 * Each frame has a tree of who mapped it to whom, so that a page can be taken back from everyone who
 * got it through a given task (Hohmuth, Section 4.2.1). Sigma0 is the root, and is not stored.
 */
import { array, memoryBytes, PAGE_BYTES, PAGE_PRESENT, pageOf } from '../../../guest/index.js';
import { struct, variable } from '../../../guest/index.js';
import { list } from '../../common/index.js';
import { HelpingLock } from '../sync/helping-lock.js';
import { Mapping, type Space } from './space.js';

/** Every method needs `lock`. A mapping of `undefined` is the root. */
export class MappingTree extends struct({
  lock: HelpingLock,
  /** In preorder: a mapping's descendants are those that follow it at a greater depth. */
  mappings: list(
    () => Mapping,
    (mapping) => mapping.inTree,
  ),
}) {
  async find(space: Space, page: number): Promise<Mapping | undefined> {
    for (const mapping of await this.mappings.toArray()) {
      const isInSpace = (await mapping.space.load())!.address === space.address;
      if (isInSpace && (await mapping.page.load()) === page) return mapping;
    }
    return undefined;
  }

  async descendantsOf(ancestor: Mapping | undefined): Promise<Mapping[]> {
    const depth = await depthOf(ancestor);
    const descendants: Mapping[] = [];
    for (let next = await this.successorOf(ancestor); next; next = await this.successorOf(next)) {
      if ((await depthOf(next)) <= depth) break;
      descendants.push(next);
    }
    return descendants;
  }

  async addChild(parent: Mapping | undefined, child: Mapping): Promise<void> {
    await child.depth.store((await depthOf(parent)) + 1);
    await this.mappings.insertBefore(await this.successorOf(parent), child);
  }

  /** `heir` takes over the place and the descendants of `mapping`, which is revoked. */
  async replace(mapping: Mapping, heir: Mapping): Promise<void> {
    await heir.depth.store(await depthOf(mapping));
    await this.mappings.insertBefore(mapping, heir);
    await this.revoke(mapping, PAGE_PRESENT);
  }

  async revoke(mapping: Mapping, rights: number): Promise<void> {
    if (rights & PAGE_PRESENT) await this.mappings.remove(mapping);
    await (await mapping.space.load())!.revoke(mapping, rights);
  }

  private successorOf(mapping: Mapping | undefined): Promise<Mapping | undefined> {
    return mapping ? this.mappings.after(mapping) : this.mappings.first();
  }
}

async function depthOf(mapping: Mapping | undefined): Promise<number> {
  return mapping ? mapping.depth.load() : 0;
}

const trees = variable('mappingTrees', array(MappingTree, memoryBytes() / PAGE_BYTES));

/** The tree of the frame that a page table's entry names. */
export function treeOf(entry: number): MappingTree {
  return trees.at(pageOf(entry) / PAGE_BYTES);
}
