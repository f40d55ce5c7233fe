import type { Sharing } from '../../sharing.js';

/**
 * Something that a program may do, and that costs states to be ready for.
 *
 * Until there are `weak races`, every two accesses that race are both seq-cst, and so each execution is
 * one that plain interleaving gives too (Lahav et al., Theorem 4). No old values are kept then.
 */
export type Need =
  | 'weak races'
  | 'seq-cst accesses'
  | 'seq-cst fences'
  | 'acquire fences'
  | 'relaxed stores'
  /** A thread begins on a CPU that has had one since `main` was last alone. */
  | 'second starts';

/** The same, of one address or one CPU. */
export type LocalNeed =
  | 'weak accesses to'
  | 'relaxed stores to'
  | 'loads of'
  /** An access there that happens-before alone does not hold to the newest store. */
  | 'old values of'
  | 'plain accesses to'
  | 'starts by';

const EVERYWHERE = -1;
const OLD_VALUES: readonly string[] = ['weak races', 'weak accesses to', 'old values of'];

/** As `Sharing` does, this assumes that each is absent, and starts the search again if it is not. */
export class Needs {
  /** Set for a search that leaves out every execution that needs an old value. */
  isNewestOnly = false;
  private readonly known = new Map<Need | LocalNeed, Map<number, 'seen' | 'assumed absent'>>();

  constructor(private readonly sharing: Sharing) {}

  note(need: Need): void {
    this.noteAt(need, EVERYWHERE);
  }

  noteAt(need: Need | LocalNeed, place: number): void {
    if (this.isNewestOnly && OLD_VALUES.includes(need)) return;
    const places = this.placesOf(need);
    if (places.get(place) === 'assumed absent') this.sharing.startAgain();
    places.set(place, 'seen');
  }

  /** Spares a tiny program a new start for each location. Old values never come without weak races. */
  expectOldValues(addresses: readonly number[]): void {
    this.note('weak races');
    for (const address of addresses) this.noteAt('old values of', address);
  }

  has(need: Need): boolean {
    return this.hasAt(need, EVERYWHERE);
  }

  hasAt(need: Need | LocalNeed, place: number): boolean {
    if (!this.sharing.reduce) return true;
    const places = this.placesOf(need);
    const known = places.get(place);
    if (known === undefined) places.set(place, 'assumed absent');
    return known === 'seen';
  }

  private placesOf(need: Need | LocalNeed): Map<number, 'seen' | 'assumed absent'> {
    let places = this.known.get(need);
    if (!places) this.known.set(need, (places = new Map()));
    return places;
  }
}
