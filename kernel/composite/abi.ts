/** All that a component knows about the kernel. It holds layouts and numbers, and no state. */
import { cpuCount, struct, u32, type MemoryArray, type Section } from '../../guest/index.js';
import { ErrorTable, Refusal } from '../common/refusal.js';

// The scheduler and the locks are user code, and may import nothing else from the kernel.
export { Link, list, type List } from '../common/list.js';
export { Refusal } from '../common/refusal.js';
export { holding, QueueLock } from '../sync/index.js';

export const MAX_COMPONENTS = 32;
/** Each CPU's idle thread counts as one. */
export const MAX_THREADS = 28 + 4 * cpuCount();
/** The current protection domains, and the superseded ones that some thread is still in. */
export const MAX_DOMAINS = 48;
/** How many invocations a thread can be inside at once. */
export const MAX_DEPTH = 12;
export const MAX_ARGUMENTS = 6;

/**
 * A system call's registers are its number, the calling component, and then its arguments. The
 * reply's are an error's number, or 0, and the result.
 * A caller may name any component in its own domain.
 */
export const CALLS = [
  'invoke', // (server, function, ...words): migrates into a server that the caller lists.
  'refuse', // (error): ends the invocation with it.
  'poll', // Takes an interrupt that was deferred.
  'domainOf', // (component): the set of components that share its domain.
  // For a component with `managesDomains`:
  'merge', // (one, other)
  'split', // (component)
  // For the scheduler:
  'createThread', // (home, code)
  'destroyThread', // (thread)
  'switchThread', // (thread)
  'poke', // (cpu): interrupts it.
  'halt', // Waits for an interrupt.
] as const;

export type CallName = (typeof CALLS)[number];

/** The kernel's own invocations of the scheduler. */
export const UPCALLS = ['boot', 'start', 'interrupt', 'exit'] as const;

export type UpcallName = (typeof UPCALLS)[number];

export const ERRORS = new ErrorTable([
  'invalid',
  'denied',
  'full',
  'busy',
  'no-such-thread',
  'deadlock',
  'fault',
]);

export type ErrorName = (typeof ERRORS.names)[number];

/** Ends a system call or an invocation with an error, which is thrown again in the caller. */
export function refuse(error: ErrorName, what?: string): never {
  const refusal = new Refusal(error, what ? `${what} ended with the error '${error}'` : error);
  refusal.name = 'Refusal'; // A report shows this before the message, if nobody catches it.
  throw refusal;
}

const SLOT_BITS = 9;
/** A thread's id is never 0 and never has the top bit, so a lock can keep a flag beside it. */
const GENERATIONS = 2 ** (31 - SLOT_BITS) - 1;

/** The index of a thread in any table of `MAX_THREADS`. */
export function slotOf(thread: number): number {
  return thread % 2 ** SLOT_BITS;
}

/** Each thread in a slot has another id than the last, so a stale id names nobody. */
export function idAfter(previous: number, slot: number): number {
  return ((((previous >>> SLOT_BITS) % GENERATIONS) + 1) << SLOT_BITS) + slot;
}

/** A set of components is a word with one bit for each. Their ids start at 1. */
export function setOf(...components: readonly { readonly id: number }[]): number {
  return components.reduce((set, { id }) => (set | (1 << (id - 1))) >>> 0, 0);
}

export function includes(set: number, { id }: { readonly id: number }): boolean {
  return ((set >>> (id - 1)) & 1) === 1;
}

/** What each protection domain says about itself, read-only, at `DOMAIN_PAGE`. */
export class DomainPage extends struct({
  /** The set of components that can be called without the kernel. Empty once it is superseded. */
  direct: u32,
}) {}

export const DOMAIN_PAGE = 0x7000_0000;

/** The words through which one thread, in one component, speaks to the kernel without a trap. */
export class ControlBlock extends struct({
  /** Holds back the interrupt upcall. Only the scheduler's counts. */
  masked: u32,
  /** Set by the kernel when it has done so: `poll` on unmasking. */
  deferred: u32,
  /** On preemption, the kernel clears this and makes the next instruction throw `RESTART`. */
  inSequence: u32,
}) {}

export const RESTART = 'the atomic sequence was preempted';

/** A component, as the kernel loads it. */
export interface ComponentImage {
  readonly id: number;
  readonly name: string;
  readonly memory: Section;
  readonly controlBlocks: MemoryArray<ControlBlock>;
  /** Its capabilities: the set of components that it may invoke. These never form a cycle. */
  readonly servers: number;
  readonly functionCount: number;
  /** It is never merged with another. */
  readonly secure: boolean;
  /** It may merge and split protection domains. */
  readonly managesDomains: boolean;
  readonly entry: (thread: number, client: number, index: number, ...args: number[]) => unknown;
}

export interface SchedulerImage extends ComponentImage {
  readonly upcall: (thread: number, index: number, ...args: number[]) => unknown;
  readonly idle: (thread: number) => unknown;
}

/** What the kernel boots. It is built by module-level code, and so is the same on every CPU. */
export interface System {
  readonly components: readonly ComponentImage[];
  readonly scheduler: SchedulerImage;
  /** The home of the first thread, whose end is the end of the run. */
  readonly application: ComponentImage;
  readonly main: (thread: number) => unknown;
}
