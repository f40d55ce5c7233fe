import { array, struct, u16, u8 } from '../../../guest/index.js';
import { MAX_NAME_PARTS } from './limits.js';

/** A hierarchical name (Chen, Section 1.1.1). The empty name is the root. */
export interface Capability {
  readonly name: readonly number[];
  /** Without this, it can only map pages read-only. */
  readonly writable: boolean;
}

export const MAX_NAME_PART = 0xffff;

/** A name dominates itself and every name that it begins. Nothing dominates an empty slot. */
export function dominates(held: Capability, guard: Capability | undefined): boolean {
  return guard !== undefined && held.name.every((part, index) => part === guard.name[index]);
}

const EMPTY = 0;
const READ_ONLY = 1;
const WRITABLE = 2;

/** Where a capability is kept: in an environment's list, or as the guard of a resource. */
export class CapabilitySlot extends struct({
  rights: u8,
  parts: u8,
  name: array(u16, MAX_NAME_PARTS),
}) {
  async load(): Promise<Capability | undefined> {
    const rights = await this.rights.load();
    if (rights === EMPTY) return undefined;
    const name: number[] = [];
    const parts = await this.parts.load();
    while (name.length < parts) name.push(await this.name.at(name.length).load());
    return { name, writable: rights === WRITABLE };
  }

  async store({ name, writable }: Capability): Promise<void> {
    await this.rights.store(writable ? WRITABLE : READ_ONLY);
    await this.parts.store(name.length);
    for (const [index, part] of name.entries()) await this.name.at(index).store(part);
  }

  clear(): Promise<void> {
    return this.rights.store(EMPTY);
  }
}
