/**
 * Protection domains (Parmer and Song, Section 2). A domain's mappings never change: a merge or a
 * split makes new domains, and a thread stays in an old one until it can safely leave. So no TLB
 * is ever shot down.
 */
import { array, ownLine, PAGE_PRESENT, PAGE_USER, pointer } from '../../guest/index.js';
import { struct, u32, variable, word } from '../../guest/index.js';
import { PageDirectory } from '../common/index.js';
import { DOMAIN_PAGE, DomainPage, MAX_COMPONENTS, MAX_DOMAINS, includes } from './abi.js';
import type { ComponentImage, System } from './abi.js';
import { allocateFrame, mapPage, setMapped } from './memory.js';

export class Domain extends struct({
  /** One for each component that is in it now, and one for each frame that runs in it. */
  references: u32,
  // Fixed while anything refers to it:
  members: u32,
  /** Tells this use of the slot from the earlier ones, which a TLB may remember. */
  serial: u32,
  directory: u32,
  /** The frame that is mapped at `DOMAIN_PAGE`. */
  page: u32,
}) {
  /** Nothing may refer to it. */
  async build({ components }: System, members: number): Promise<void> {
    if ((await this.directory.load()) === 0) await this.directory.store(await allocateFrame());
    if ((await this.page.load()) === 0) await this.page.store(await allocateFrame());
    const directory = new PageDirectory(await this.directory.load());
    const page = await this.page.load();

    await mapPage(directory, DOMAIN_PAGE, page | PAGE_PRESENT | PAGE_USER);
    for (const component of components) {
      await setMapped(directory, component, includes(members, component));
    }
    await DomainPage.at(page).direct.store(members);
    await this.members.store(members);
    await this.serial.store((await domainsBuilt.fetchAdd(1)) + 1);
  }

  /** From now on, every invocation from inside it goes through the kernel. */
  async supersede(): Promise<void> {
    await DomainPage.at(await this.page.load()).direct.store(0);
  }

  async release(): Promise<void> {
    await this.references.fetchAdd(-1);
  }
}

export const domains = variable('domains', array(ownLine(Domain), MAX_DOMAINS));
const domainsBuilt = word('domainsBuilt');
const domainPointer = pointer(() => Domain);
const placements = variable('placements', array(domainPointer, MAX_COMPONENTS));

/** The domain that a component is in now. */
export async function domainOf({ id }: ComponentImage): Promise<Domain> {
  return (await placements.at(id - 1).load())!;
}

/** As `domainOf`, with a reference that the caller must release. It takes no lock. */
export async function retainDomainOf(component: ComponentImage): Promise<Domain> {
  for (;;) {
    const domain = await domainOf(component);
    await domain.references.fetchAdd(1);
    // Before it was counted, the domain may have been superseded and its slot built anew.
    if ((await domainOf(component)).address === domain.address) return domain;
    await domain.release();
  }
}

/** The caller holds `rearranging`. */
export async function place({ id }: ComponentImage, domain: Domain): Promise<void> {
  await domain.references.fetchAdd(1);
  const old = await placements.at(id - 1).swap(domain);
  await old?.supersede();
  await old?.release();
}
