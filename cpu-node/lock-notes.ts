import type { LockEvent } from '../machine/instruction-set.js';
import type { LockChanges } from '../machine/messages.js';

/** No program holds so many at once, unless it notes acquires and no releases. */
const MAX_FIELDS = 2 * 256;

/**
 * What `noteLock` has said since the last message, so that the hub can name the locks of a CPU that
 * dies. A lock that is taken and let go between two messages leaves no trace.
 */
export class LockNotes {
  /** Pairs of a lock's address and a context. */
  private readonly taken = new Uint32Array(MAX_FIELDS);
  private takenFields = 0;
  private released: number[] = [];
  private wanted = 0;
  private reportedWanted = 0;

  note(address: number, event: LockEvent, context: number): void {
    if (event === 'release') return this.release(address, context);
    this.wanted = event === 'wait' ? address : 0;
    if (event === 'wait' || this.takenFields === MAX_FIELDS) return;
    this.taken[this.takenFields++] = address;
    this.taken[this.takenFields++] = context;
  }

  takeChanges(): LockChanges | undefined {
    const { released, takenFields, wanted } = this;
    if (takenFields === 0 && released.length === 0 && wanted === this.reportedWanted) {
      return undefined;
    }
    const taken: number[] = [];
    for (let field = 0; field < takenFields; field++) taken.push(this.taken[field]);
    this.takenFields = 0;
    this.released = [];
    this.reportedWanted = wanted;
    return { released, taken, wanted };
  }

  private release(address: number, context: number): void {
    const { taken } = this;
    for (let field = this.takenFields - 2; field >= 0; field -= 2) {
      if (taken[field] !== address) continue;
      taken[field + 1] = taken[--this.takenFields];
      taken[field] = taken[--this.takenFields];
      return;
    }
    if (this.released.length < MAX_FIELDS) this.released.push(address, context);
  }
}
