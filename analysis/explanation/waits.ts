/** Who holds and who wants each of the program's locks, and so what every stuck thread waits for. */
import { isAcquire, type LockEvent } from '../../machine/locks.js';
import type { Thread, Threads } from '../trace/threads.js';
import { actionOf, type Step, type StepLog } from './steps.js';

/** A thread that had not ended when the run did, and was waiting. */
export interface WaitingThread {
  name: string;
  file?: string;
  line?: number;
  /** The call that it is in, as its row has it: `acquire forks[1]`. */
  call: string;
  /** Set if `call` is no call, but the last step of a loop that it spins in. */
  spins?: true;
  /** The locks that it holds. */
  holds: string[];
  /** The lock that it waits for, and who holds that. */
  wants?: string;
  heldBy?: string[];
}

interface Hold {
  readonly lock: string;
  readonly thread: Thread;
  /** The step that took it. */
  readonly step: Step | undefined;
}

/** Calls that are not meant to return. */
const LAST_CALLS = ['exit', 'exec', 'pthread_exit'];

export function isJoin(call: string): boolean {
  return /^(pthread_|thrd_)?join/.test(call);
}

export class Waits {
  private holds: Hold[] = [];
  /** On its way to a lock, a thread may wait for others inside it, which are not of interest. */
  private readonly wanted = new Map<Thread, string>();

  /** With `listsSpinners`, a thread that goes round a loop of its own counts as waiting. */
  constructor(
    private readonly log: StepLog,
    private readonly listsSpinners: boolean,
  ) {}

  note(thread: Thread, lock: string, event: LockEvent): void {
    const wanted = this.wanted.get(thread);
    if (wanted !== undefined && lock.startsWith(`${wanted}.`)) return;
    if (event === 'wait') return void this.wanted.set(thread, lock);
    if (wanted === lock) this.wanted.delete(thread);
    if (event === 'release') {
      const holds = this.holdsOn(lock);
      const released = holds.findLast((hold) => hold.thread === thread) ?? holds.at(0);
      this.holds = this.holds.filter((hold) => hold !== released);
    } else if (isAcquire(event)) {
      this.holds.push({ lock, thread, step: this.log.recentOf(thread).at(-1) });
    }
  }

  /** The step in which a thread waits, if it does. */
  stepOf(thread: Thread): Step | undefined {
    if (thread.hasEnded) return undefined;
    const recent = this.log.recentOf(thread);
    const open = recent.findLast(({ call }) => call && !call.ended);
    if (open) return LAST_CALLS.includes(open.call!.verb) ? undefined : open;
    const last = recent.at(-1);
    return last?.sleeps ? last : undefined;
  }

  holdersFor(thread: Thread): Thread[] {
    return [...new Set(this.holdsOn(this.wanted.get(thread)).map((hold) => hold.thread))];
  }

  /** The steps that took the locks which somebody waits for. */
  get blockingSteps(): Step[] {
    return [...this.wanted.values()].flatMap((lock) =>
      this.holdsOn(lock).flatMap(({ step }) => step ?? []),
    );
  }

  /** Threads of which each waits for a lock that the next holds, and the last for the first's. */
  findCircle(threads: Threads): Thread[] | undefined {
    const cleared = new Set<Thread>();
    const search = (thread: Thread, path: Thread[]): Thread[] | undefined => {
      if (path.includes(thread)) return path.slice(path.indexOf(thread));
      if (cleared.has(thread)) return undefined;
      for (const holder of this.holdersFor(thread)) {
        const circle = search(holder, [...path, thread]);
        if (circle) return circle;
      }
      cleared.add(thread);
      return undefined;
    };
    return threads.all.map((thread) => search(thread, [])).find(Boolean);
  }

  /** The steps after `loopStart` repeat for ever. */
  describe(threads: Threads, loopStart: number): WaitingThread[] {
    return threads.all.flatMap((thread) => {
      if (!thread.isOwn || thread.cpu !== undefined) return [];
      const waiting = this.stepOf(thread);
      const step = waiting ?? this.spinOf(thread, loopStart);
      if (!step) return [];
      const wants = this.wanted.get(thread);
      const heldBy = this.holdersFor(thread).map((holder) => threads.nameOf(holder));
      return {
        name: threads.nameOf(thread),
        ...(step.position && { file: step.position.file, line: step.position.line }),
        call: actionOf(step),
        ...(!waiting && { spins: true as const }),
        holds: this.holds.filter((hold) => hold.thread === thread).map(({ lock }) => lock),
        ...(wants !== undefined && { wants, heldBy }),
      };
    });
  }

  private spinOf(thread: Thread, loopStart: number): Step | undefined {
    if (!this.listsSpinners || thread.hasEnded) return undefined;
    const turn = this.log.recentOf(thread).filter(({ start }) => start.time > loopStart);
    return turn.findLast(({ kind }) => kind === 'read') ?? turn.at(-1);
  }

  private holdsOn(lock: string | undefined): Hold[] {
    return this.holds.filter((hold) => hold.lock === lock);
  }
}
