/** Mutable Protection Domains, for a component that manages them (Parmer and Song, Section 2). */
import { includes } from '../../kernel/composite/abi.js';
import { callKernel, type Self } from './kernel.js';

/** A server's `Interface`, or the caller's own `Self`. */
interface Party {
  readonly component: { readonly id: number };
}

/** Puts them all in one protection domain, where they invoke each other by plain calls. */
export async function merge(self: Self, first: Party, ...others: Party[]): Promise<void> {
  for (const { component } of others) {
    await callKernel(self, 'merge', [first.component.id, component.id]);
  }
  await catchUp(self);
}

/** Gives each a protection domain of its own again. */
export async function split(self: Self, ...parties: Party[]): Promise<void> {
  for (const { component } of parties) await callKernel(self, 'split', [component.id]);
  await catchUp(self);
}

export async function shareDomain(self: Self, one: Party, other: Party): Promise<boolean> {
  return includes(await callKernel(self, 'domainOf', [one.component.id]), other.component);
}

/** Any system call moves its caller out of a superseded domain. */
async function catchUp(self: Self): Promise<void> {
  await callKernel(self, 'poll');
}
