/**
 * C has no `waitUntil`, so its threads spin. Under `c11`, a turn of a loop that ends where it began
 * has only told its thread more, and the more a thread knows, the less it can read. So the turn is
 * taken back, and the move ends where the turn began. Nothing is lost:
 *
 * 1. Without the turn, an execution is still one that the model allows, and has no more order in it.
 * 2. A race with an access of the turn is found when the turn is made after the other access. It can
 *    be, since all its steps may wait. Or else its last stores what it read, as a failed test-and-set
 *    does, to a word that has no plain access to race with.
 * 3. Made from the state where it begins, the turn is an edge from that state to itself, and owes
 *    what its loads owe. So a thread that spins for ever is still a cycle, and just as fair.
 */
import type { Thread } from '../machine/thread.js';
import type { World } from '../machine/world.js';
import { Checkpoint, type Slots } from '../state/state-vector.js';

export class IdleTurns {
  /** The thread before each step of the move so far, and the state, while all have been idle. */
  private readonly threads: Thread[] = [];
  private readonly states: Checkpoint[] = [];
  private isIdle = false;
  private readonly mayDiffer: readonly Slots[];

  constructor(private readonly world: World) {
    const { c11, reservations } = world.memory;
    const { sharedId, mindIds } = c11?.transitions.summaries ?? {};
    this.mayDiffer = sharedId && mindIds ? [sharedId, mindIds, reservations.failuresInARow] : [];
  }

  begin(isIdle: boolean): void {
    this.isIdle = isIdle;
    this.threads.length = 0;
  }

  /** Before a step is tried. */
  mark(): void {
    if (this.isIdle) (this.states[this.threads.length] ??= new Checkpoint(this.world.state)).save();
  }

  /** After a step of `thread` is kept. `wasOpen`: all those before it may wait. */
  noteStep(thread: Thread, wasOpen: boolean, mayWait: boolean): void {
    if (!this.isIdle) return;
    const { sharing, memory, lastStep } = this.world;
    const wroteIdly = wasOpen && memory.c11!.wroteIdly && !thread.section;
    const isHarmless = mayWait || wroteIdly || (thread.internal && lastStep!.events.length === 0);
    this.isIdle = isHarmless && !sharing.stepIsPinned && !lastStep!.progress;
    this.threads.push(thread);
  }

  /** For a thread that has been here before in this move. Returns how many steps it takes back. */
  undo(thread: Thread): number {
    const start = this.isIdle ? this.threads.indexOf(thread) : -1;
    if (start < 0 || !this.states[start].matchesBesides(this.mayDiffer)) return 0;
    this.states[start].restore();
    return this.threads.length - start;
  }
}
