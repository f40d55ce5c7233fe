/**
 * The detectors of locks and of races keep histories, which multiply the states of a search. Most
 * thread programs follow rules under which they could find nothing, and those need only the locks
 * that each thread holds. The rules are judged on all executions put together. At the first breach
 * the search starts again, with the detector, as for the assumptions of sharing.ts.
 */
import { isAcquire, isShared } from '../../../machine/locks.js';
import type { DetectorEvent, LockNote } from '../detectors/events.js';
import { Interner } from '../state/interner.js';
import { Slots } from '../state/state-vector.js';
import type { Frame } from './frame.js';
import type { StepEnd, Thread } from './thread.js';
import type { Words } from './words.js';

type Access = Extract<DetectorEvent, { kind: 'read' | 'write' }>;

const MAX_HELD = 64;
const ALL_BYTES = 0b1111;
const LIBRARY_LOCKS = 'threads/mutex.ts';

interface Hold {
  readonly address: number;
  /** What it is sure to keep others from doing. A program's own lock may be wrong, so is sure of nothing. */
  readonly excludes: 'all' | 'writes' | 'nothing';
}

/** How a plain word has been used while more than one thread was about. */
interface PlainUse {
  /** The locks that protected every access, as in Savage and others' Eraser. */
  guards: readonly number[];
  isWritten: boolean;
  readonly cpus: Set<number>;
}

export class Discipline {
  /** Each CPU releases only what it took, a thread ends with no lock, and their orders form no circle. */
  private locksAreTidy = true;
  /** Each plain word is always used under one lock, or only read, or used by only one CPU. */
  private dataIsGuarded = true;

  private readonly holdLists: Interner<readonly Hold[]>;
  private readonly holdListIds: Slots;
  /** At 0, `main` is alone, and comes after all that any thread has done. */
  private readonly unjoined: Slots;
  /** For each lock, those that were ever taken while it was held. */
  private readonly inner = new Map<number, Set<number>>();
  /** Only C uses one word both ways. Until a word is, its atomic accesses cannot race. */
  private readonly atomicWords = new Set<number>();
  private readonly plainWords = new Set<number>();
  private readonly plainUses = new Map<number, PlainUse>();
  /** Once data is known not to be guarded, how each word has been used. */
  private readonly unguardedUses = new Map<number, Omit<PlainUse, 'guards'>>();

  /** `isVariable` is false on the heap, where a word may be plain in one execution and not in another. */
  constructor(
    private readonly frame: Frame,
    private readonly words: Words,
    private readonly isVariable: (address: number) => boolean,
    private readonly hasCrashes: boolean,
  ) {
    this.holdLists = new Interner(frame.heap);
    this.holdLists.intern('', () => []);
    this.holdListIds = frame.state.addColumn(frame.cpus);
    this.unjoined = new Slots(frame.state);
    // A join of a dead thread orders nothing.
    this.dataIsGuarded = !hasCrashes;
  }

  get mainIsAlone(): boolean {
    return !this.hasCrashes && this.unjoined.get() === 0;
  }

  /** Before the step's events. */
  noteStep({ instruction }: Thread, { started, next }: StepEnd): void {
    const change = started !== undefined ? 1 : instruction === 'awaitFrom' && next ? -1 : 0;
    if (change !== 0) this.unjoined.set(this.unjoined.get() + change);
  }

  /** Returns whether the detectors can be spared the event, which `thread`'s step has caused. */
  absorbs(event: DetectorEvent, thread: Thread): boolean {
    switch (event.kind) {
      case 'lock':
      case 'thread-end':
      case 'clone':
        if (!this.locksAreTidy) return false;
        if (!this.isTidy(event, thread)) this.giveUp('all');
        return true;
      case 'read':
      case 'write':
        if (this.isOnlyAtomic(event)) return true;
        if (!this.dataIsGuarded) return this.isUncontested(event);
        if (!this.isGuarded(event)) this.giveUp('data');
        return true;
      case 'acquire':
      case 'release':
        return this.dataIsGuarded;
      default:
        return false;
    }
  }

  private giveUp(what: 'all' | 'data'): void {
    if (what === 'all') this.locksAreTidy = false;
    this.dataIsGuarded = false;
    this.frame.sharing.distrustGuards();
  }

  private holdsOf(cpu: number): readonly Hold[] {
    return this.holdLists.values[this.holdListIds.get(cpu)];
  }

  private setHolds(cpu: number, holds: readonly Hold[]): void {
    const key = holds.map(({ address, excludes }) => `${address} ${excludes}`).join();
    const id = this.holdLists.intern(key, () => holds);
    this.holdListIds.set(id, cpu);
  }

  private isTidy(event: DetectorEvent, thread: Thread): boolean {
    const holds = this.holdsOf(event.cpu);
    if (event.kind !== 'lock') return event.kind === 'thread-end' && holds.length === 0;
    const { address, cpu } = event;
    if (event.event === 'release') {
      const index = holds.findIndex((hold) => hold.address === address);
      if (index >= 0) this.setHolds(cpu, holds.toSpliced(index, 1));
      return index >= 0;
    }
    if (!isAcquire(event.event)) return true;
    this.setHolds(cpu, [...holds, { address, excludes: exclusionOf(event, thread) }]);
    return holds.length < MAX_HELD && holds.every((outer) => this.nests(outer.address, address));
  }

  /** Notes the order, and returns whether there is still no circle. */
  private nests(outer: number, inner: number): boolean {
    const known = this.inner.get(outer) ?? new Set();
    if (outer === inner || known.has(inner)) return true;
    this.inner.set(outer, known.add(inner));
    const reached = new Set([inner]);
    for (const lock of reached) for (const next of this.inner.get(lock) ?? []) reached.add(next);
    return !reached.has(outer);
  }

  /** What `main` does while it is alone comes after all that is past, and before all that follows. */
  private isOnlyAtomic({ word, atomic }: Access): boolean {
    const { atomicWords, plainWords } = this;
    const { usage } = this.words.cellAt(word);
    const own = atomic ? atomicWords : plainWords;
    const matters = atomic || !this.mainIsAlone;
    if (matters && !own.has(word)) {
      own.add(word);
      const wasAssumedOtherwise = atomic ? usage.guarded : atomicWords.has(word);
      if (atomic) usage.guarded = false;
      if (wasAssumedOtherwise) this.frame.sharing.startAgain();
    }
    return atomic === true && !plainWords.has(word);
  }

  /** Even then, a word cannot race while it is only read, or only one CPU uses it, as most locals are. */
  private isUncontested({ kind, word, cpu }: Access): boolean {
    if (this.hasCrashes) return false;
    if (this.mainIsAlone) return true;
    const use = this.unguardedUses.get(word) ?? { isWritten: false, cpus: new Set() };
    const isContested = (): boolean => use.isWritten && use.cpus.size > 1;
    if (isContested()) return false;
    this.unguardedUses.set(word, use);
    use.isWritten ||= kind === 'write';
    for (const peer of this.frame.sharing.peersOf(cpu)) use.cpus.add(peer);
    if (isContested()) this.frame.sharing.startAgain();
    return true;
  }

  private isGuarded({ kind, word, bytes, cpu }: Access): boolean {
    const isOnlyPlain = bytes === ALL_BYTES && this.isVariable(word) && !this.atomicWords.has(word);
    if (isOnlyPlain) this.words.cellAt(word).usage.guarded = true;
    if (this.unjoined.get() === 0) return true;
    const guards = this.holdsOf(cpu)
      .filter(({ excludes }) => excludes === 'all' || (excludes === 'writes' && kind === 'read'))
      .map(({ address }) => address);
    const use = this.plainUses.get(word) ?? { guards, isWritten: false, cpus: new Set() };
    this.plainUses.set(word, use);
    use.guards = use.guards.filter((guard) => guards.includes(guard));
    use.isWritten ||= kind === 'write';
    for (const peer of this.frame.sharing.peersOf(cpu)) use.cpus.add(peer);
    return use.guards.length > 0 || !use.isWritten || use.cpus.size === 1;
  }
}

function exclusionOf({ address, event, stack }: LockNote, { awaited }: Thread): Hold['excludes'] {
  const isLibrarys = address === awaited && stack.some(({ file }) => file === LIBRARY_LOCKS);
  return !isLibrarys ? 'nothing' : isShared(event) ? 'writes' : 'all';
}
