/** Who wrote each word, and what each thread had read: enough to say where a value came from. */
import type { Thread } from './threads.js';

/** A load or a store, for later events to point to. It points to nothing, so no chain is kept alive. */
export interface Access {
  readonly thread: Thread;
  /** Physical, and to the byte. */
  readonly word: number;
  /** What was stored or, by a plain load, read. */
  readonly value: number;
  /** The same, exactly, if it has eight bytes. */
  readonly wide?: bigint;
  readonly line?: number;
}

interface Write {
  readonly access: Access;
  readonly version: number;
}

/** A load, and the newest version of memory that it can have seen. */
export interface Basis extends Write {
  storesSince: number;
}

/** A stale load is traced to its store only among so many. */
const WRITES_KEPT = 32;
/** A store is taken to be computed from a load only if that was one of its thread's last few. */
const RECENT_LOADS = 4;
/** Nor if the thread has made so many other stores since. */
const STORES_AFTER_LOAD = 4;
const MAX_READERS = 4096;

export class WordHistory {
  /** Oldest first, as they reached memory. */
  private readonly writes = new Map<number, Write[]>();
  /** What a library loads must not push the program's own loads out, so a thread is two readers. */
  private readonly recentLoads = new Map<number, Basis[]>();
  private version = 0;

  latest(word: number): Access | undefined {
    return this.writes.get(word)?.at(-1)?.access;
  }

  /** The store that has `count` others after it. */
  behind(word: number, count: number): Access | undefined {
    return this.writes.get(word)?.at(-1 - count)?.access;
  }

  /** Whether every store to the word is still remembered. */
  isWhole(word: number): boolean {
    return (this.writes.get(word)?.length ?? 0) < WRITES_KEPT;
  }

  /** For a store that takes its place before the last `count`. */
  wroteEarly(store: Access, count: number): void {
    this.wrote(store);
    const writes = this.writes.get(store.word)!;
    const write = writes.pop()!;
    writes.splice(Math.max(0, writes.length - count), 0, write);
  }

  /** The store that a load of `value` read, unless it went unobserved. */
  sourceOf(word: number, value: number, mayBeStale: boolean): Access | undefined {
    const writes = this.writes.get(word)?.slice(mayBeStale ? 0 : -1);
    return writes?.findLast(({ access }) => access.value === value)?.access;
  }

  loaded(load: Access, isOwn: boolean, isStale: boolean): void {
    if (this.recentLoads.size > MAX_READERS) this.recentLoads.clear();
    const reader = readerOf(load.thread, isOwn);
    const loads = this.recentLoads.get(reader) ?? [];
    this.recentLoads.set(reader, loads);
    loads.push({ access: load, version: isStale ? 0 : this.version, storesSince: 0 });
    if (loads.length > RECENT_LOADS) loads.shift();
  }

  /** The thread's load of the word that it now stores to, if it made one. */
  takeBasis({ thread, word }: Access, isOwn: boolean): Basis | undefined {
    const reader = readerOf(thread, isOwn);
    const loads = this.recentLoads.get(reader) ?? [];
    const others = loads.filter(({ access }) => access.word !== word);
    this.recentLoads.set(
      reader,
      others.filter((load) => ++load.storesSince < STORES_AFTER_LOAD),
    );
    return loads.findLast(({ access }) => access.word === word);
  }

  /** Returns the other thread's store that this one destroys unread, if there is one. */
  wrote(store: Access, basis?: Basis): Access | undefined {
    const writes = this.writes.get(store.word) ?? [];
    this.writes.set(store.word, writes);
    const last = writes.at(-1);
    writes.push({ access: store, version: ++this.version });
    if (writes.length > WRITES_KEPT) writes.shift();
    const isUnread = last && basis && last.version > basis.version;
    return isUnread && last.access.thread !== store.thread ? last.access : undefined;
  }

  /** After unobserved instructions, a thread's old loads say nothing about its next store. */
  forgetLoads(thread: Thread): void {
    for (const isOwn of [false, true]) this.recentLoads.delete(readerOf(thread, isOwn));
  }
}

function readerOf({ index }: Thread, isOwn: boolean): number {
  return 2 * index + Number(isOwn);
}
