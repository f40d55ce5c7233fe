/** What a live run's threads are called, by the rules that a replay's reports follow. */
import { KERNELS_THREADS, nameOfThread } from '../../machine/locks.js';
import type { CpuMessage, ThreadNews } from '../../machine/messages.js';
import type { NameOfNumbered } from '../../machine/thread-names.js';
import { givenName, numberNamesakes, plainNameOf } from '../../machine/thread-names.js';

/** A program that makes ever more threads must not grow the hub. */
const MAX_THREADS = 4096;

interface Known {
  /** Counts from 1, and is never used twice, as its kernel's number for it may be. */
  readonly serial: number;
  readonly thread: number;
  /** How many had that number before it. */
  readonly generation: number;
  given: string;
  guessed: string;
  isOwn: boolean;
}

function remember(table: Map<number, Known>, key: number, known: Known): void {
  table.delete(key);
  table.set(key, known);
  if (table.size > MAX_THREADS) table.delete(table.keys().next().value!);
}

export class ThreadNames {
  private readonly bySerial = new Map<number, Known>();
  private readonly byThread = new Map<number, Known>();
  private readonly byHolder = new Map<number, Known>();
  private serials = 0;
  private names: Map<Known, string> | undefined;

  message(_cpu: number, { events }: CpuMessage): void {
    for (const event of events) if (event.kind === 'thread') this.learn(event);
  }

  /** For a `CpuStatus.thread`. 0 stands for no thread. */
  serialOf(thread: number): number {
    return thread === 0 ? 0 : (this.byThread.get(thread) ?? this.add(thread)).serial;
  }

  ofSerial(serial: number): string | undefined {
    return this.nameOf(this.bySerial.get(serial));
  }

  ofThread(thread: number): string | undefined {
    return this.nameOf(this.byThread.get(thread));
  }

  /** Of one that holds a lock or waits for it. */
  ofClaimant(claim: { cpu: number; thread: number }): string {
    return this.nameOf(this.byHolder.get(claim.thread)) ?? nameOfThread(claim);
  }

  readonly ofNumbered: NameOfNumbered = (sort, number) => {
    if (sort === 'CPU') return undefined;
    const key = sort === 'thread' ? KERNELS_THREADS + number : number;
    return this.nameOf(this.byThread.get(key) ?? this.byHolder.get(key));
  };

  /** What a CPU that works for no thread runs. */
  get ofNone(): string {
    return this.serials > 0 ? 'kernel' : 'main';
  }

  private learn({ thread, holder, given, runs, isOwn }: ThreadNews): void {
    if (thread === 0) return;
    let known = this.byThread.get(thread);
    // A kernel's steps on the way into a new thread are that thread's.
    const hasBegun = known !== undefined && (known.isOwn || known.given !== '');
    if (!known || (given !== undefined && hasBegun)) known = this.add(thread);
    remember(this.byHolder, holder, known);
    if (known.isOwn) return;
    if (given !== undefined) known.given = givenName(given);
    if (isOwn || known.guessed === '') known.guessed = givenName(runs);
    known.isOwn = isOwn;
    this.names = undefined;
  }

  private add(thread: number): Known {
    const generation = (this.byThread.get(thread)?.generation ?? -1) + 1;
    const known = {
      serial: ++this.serials,
      thread,
      generation,
      given: '',
      guessed: '',
      isOwn: false,
    };
    remember(this.bySerial, known.serial, known);
    remember(this.byThread, thread, known);
    this.names = undefined;
    return known;
  }

  private nameOf(known: Known | undefined): string | undefined {
    this.names ??= this.numberedNames();
    return known && this.names.get(known);
  }

  /** Kernels number their threads as they make them, which need not be as they first run. */
  private numberedNames(): Map<Known, string> {
    const inOrder = [...this.bySerial.values()].sort(
      (a, b) => a.generation - b.generation || a.thread - b.thread,
    );
    return numberNamesakes(inOrder, plainNameOf);
  }
}
