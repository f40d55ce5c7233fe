import type { Picks } from '../schedule.js';
import type { Sharing } from './sharing.js';

/** The answer to a request that must wait for something else to happen first. */
export const BLOCKED = -1;

/** The ways in which one step can go otherwise than usual. */
export type DecisionKind =
  'stale load' | 'earlier store' | 'unordered calls' | 'choose' | 'spurious failure' | 'clock leap';

/** What one step owes to fairness, and pays. A cycle is fair only if it pays all that it owes. */
export interface Ledger {
  owe(cpu: number, debt: string): void;
  pay(cpu: number, debt: string): void;
}

const ALL_USUAL: Picks = [];

/**
 * The choices inside a step. Whatever can go more than one way calls `decide`. The search makes the
 * step with the usual answers first, sees what was offered, and makes it again for each other way.
 * Recording, replay and shrinking need to know nothing of what was decided.
 */
export class Decisions {
  /** For each decision of the step so far, its unusual answers. */
  offered: (readonly number[])[] = [];
  kinds: DecisionKind[] = [];
  /** Present only while a cycle is being judged. An answer that must not go on for ever owes here. */
  ledger: Ledger | undefined;
  onUnusual?: (kind: DecisionKind, answer: number) => void;
  private picks = ALL_USUAL;

  constructor(private readonly sharing: Sharing) {}

  beginStep(picks = ALL_USUAL): void {
    this.picks = picks;
    if (this.offered.length === 0) return;
    this.offered = [];
    this.kinds = [];
  }

  /**
   * Returns `null` for the usual answer, or one of `unusual`, which are distinct and not negative;
   * or `BLOCKED`, if the step was told to pick what is not on offer.
   */
  decide(kind: DecisionKind, unusual: readonly number[]): number | null {
    const pick = this.picks[this.offered.length] ?? null;
    this.offered.push(unusual);
    this.kinds.push(kind);
    if (unusual.length > 0) this.sharing.branch();
    if (pick === null) return null;
    if (!unusual.includes(pick)) return BLOCKED;
    this.onUnusual?.(kind, pick);
    return pick;
  }

  /** The ways that agree with the step's own picks, and then first differ from the usual. */
  otherWays(): Picks[] {
    const ways: Picks[] = [];
    const picks = [...this.picks];
    for (const unusual of this.offered.slice(picks.length)) {
      for (const answer of unusual) ways.push([...picks, answer]);
      picks.push(null);
    }
    return ways;
  }
}
