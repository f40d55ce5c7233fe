/** Once every CPU has stopped: has anything that the components did left the kernel damaged? */
import { assert, describeHandle } from '../../guest/index.js';
import { PageDirectory } from '../common/index.js';
import { includes, type System } from './abi.js';
import { domainOf, domains, type Domain } from './domain.js';
import { threads } from './thread.js';

export async function audit(system: System): Promise<void> {
  const referred = [...(await placedDomains(system)), ...(await occupiedDomains())];
  for (const domain of domains.all()) {
    const count = referred.filter(({ address }) => address === domain.address).length;
    assert((await domain.references.load()) === count, "a domain's references are miscounted");
    if (count > 0) await auditMappings(system, domain);
  }
}

async function placedDomains({ components }: System): Promise<Domain[]> {
  const placed: Domain[] = [];
  for (const component of components) placed.push(await domainOf(component));
  for (const domain of placed) {
    const members = await domain.members.load();
    const agree = components.every(
      (component, index) =>
        includes(members, component) === (placed[index].address === domain.address),
    );
    assert(agree, 'a domain and its components disagree about who is in it');
  }
  return placed;
}

async function occupiedDomains(): Promise<Domain[]> {
  const occupied: Domain[] = [];
  for (const thread of threads.all()) {
    const depth = await thread.depth.load();
    assert(depth === 0 || (await thread.inUse.load()), 'a destroyed thread has frames');
    for (const frame of thread.frames.all().slice(0, depth)) {
      const context = await describeHandle(await frame.context.load());
      assert(context?.owner === (await thread.id.load()), 'a frame has lost its context');
      occupied.push(await frame.currentDomain());
    }
  }
  return occupied;
}

async function auditMappings({ components }: System, domain: Domain): Promise<void> {
  const directory = new PageDirectory(await domain.directory.load());
  const members = await domain.members.load();
  for (const component of components) {
    const { base, physical } = component.memory.placement;
    const expected = includes(members, component) ? physical : undefined;
    const reached = await directory.translate(base, 'read');
    assert(reached === expected, `a domain maps the memory of ${component.name} wrongly`);
  }
}
