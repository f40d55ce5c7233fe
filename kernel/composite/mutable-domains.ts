/** Mutable Protection Domains: boundaries come and go while threads run (Section 2). */
import { variable } from '../../guest/index.js';
import { holding, Spinlock } from '../sync/index.js';
import { includes, refuse, setOf, type ComponentImage, type System } from './abi.js';
import { domainOf, domains, place, type Domain } from './domain.js';

const rearranging = variable('rearranging', Spinlock);

/** The set of components that share a domain with this one, itself included. */
export function neighboursOf(component: ComponentImage): Promise<number> {
  return holding(rearranging, () => membersWith(component));
}

/** Removes the boundary between the domains of two components. */
export function merge(system: System, one: ComponentImage, other: ComponentImage): Promise<void> {
  return holding(rearranging, async () => {
    const members = await membersWith(one);
    if (includes(members, other)) return;
    if (one.secure || other.secure) refuse('denied');
    await rearrange(system, [members | (await membersWith(other))]);
  });
}

/** Gives a component a domain of its own. Its former neighbours stay together. */
export function split(system: System, component: ComponentImage): Promise<void> {
  return holding(rearranging, async () => {
    const rest = (await membersWith(component)) & ~setOf(component);
    if (rest !== 0) await rearrange(system, [setOf(component), rest]);
  });
}

export function separateAll(system: System): Promise<void> {
  const singletons = system.components.map((component) => setOf(component));
  return holding(rearranging, () => rearrange(system, singletons));
}

async function membersWith(component: ComponentImage): Promise<number> {
  return (await domainOf(component)).members.load();
}

/** Makes a domain of each set. All are built before any is used, so a refusal changes nothing. */
async function rearrange(system: System, sets: readonly number[]): Promise<void> {
  const built = await unusedDomains(sets.length);
  for (const [index, domain] of built.entries()) await domain.build(system, sets[index]);
  for (const component of system.components) {
    const index = sets.findIndex((set) => includes(set, component));
    if (index !== -1) await place(component, built[index]);
  }
}

async function unusedDomains(count: number): Promise<Domain[]> {
  const unused: Domain[] = [];
  for (let slot = 0; unused.length < count; slot++) {
    if (slot === domains.length) refuse('full');
    const domain = domains.at(slot);
    // An atomic, because a stale 0 would rebuild a domain under the threads that are in it.
    if ((await domain.references.fetchAdd(0)) === 0) unused.push(domain);
  }
  return unused;
}
