/**
 * Folds the turns of a loop into one place of a history, so that a location with finitely many values
 * has finitely many histories. That allows more than RC11 does, so a failure has to be confirmed.
 */
import type { Frame } from '../../frame.js';
import { meet, type Bits, type Change } from './knowledge.js';
import { changedMind, changedPlace, type Place, type Store, type Summary } from './summary.js';

type Stretch = [first: number, last: number];

const NO_LANDMARKS = new Set<number>();

export class Folding {
  /** The locations that have been folded, and those of them that are always folded as far as can be. */
  private readonly folded = new Set<number>();
  private readonly blurred = new Set<number>();

  constructor(private readonly frame: Frame) {}

  get isBlurred(): boolean {
    return this.blurred.size > 0;
  }

  /** The addresses that it might pay to blur. */
  get candidates(): number[] {
    if (this.frame.bounds.precision > 1) return [];
    return [...this.folded].filter((address) => !this.blurred.has(address));
  }

  /**
   * Loops that store leave their words' old values in very many orders, which seldom matter. From now
   * on, all that is kept of those words is which values lie between the places that CPUs have reached.
   */
  blur(addresses: readonly number[]): void {
    for (const address of addresses) this.blurred.add(address);
    if (addresses.length > 0) this.frame.sharing.startAgain();
  }

  fold(summary: Summary): void {
    while (this.foldOnce(summary)) this.frame.gaps.add('precision');
  }

  private foldOnce(summary: Summary): boolean {
    for (const [index, { address }] of summary.histories.entries()) {
      const stretch = this.stretchIn(summary, index);
      if (!stretch) continue;
      const [first, last] = stretch;
      summary.removeBits([[summary.startOf(index) + first, last - first]]);
      const { places } = summary.histories[index];
      const stores = merged(places.slice(first, last + 1).flatMap((place) => place.stores));
      const fold = { ...places[first], stores, folded: true };
      summary.setPlaces(index, places.toSpliced(first, last - first + 1, fold));
      this.folded.add(address);
      return true;
    }
    return false;
  }

  private stretchIn(summary: Summary, history: number): Stretch | undefined {
    const { precision } = this.frame.bounds;
    const { address, places } = summary.histories[history];
    if (places.length <= precision + 1) return undefined;
    if (this.blurred.has(address)) return findGap(places, landmarksOf(summary, history, []));
    if (!findLoop(places, precision, NO_LANDMARKS)) return undefined;
    const newest = summary.histories.map((each) => each.places.at(-1)!);
    return findLoop(places, precision, landmarksOf(summary, history, newest));
  }
}

/** The places of the history that a CPU, or one of `pointers`, points at. No fold spans one. */
function landmarksOf(summary: Summary, history: number, pointers: readonly Place[]): Set<number> {
  const landmarks = new Set<number>();
  const mark = (bits: Bits): Bits => {
    landmarks.add(summary.placeIn(history, bits));
    return bits;
  };
  const visit: Change = {
    view: mark,
    reach: (reach) => ({ strict: mark(reach.strict), loose: mark(reach.loose) }),
  };
  for (const mind of summary.minds) if (mind) changedMind(mind, visit);
  for (const place of pointers) changedPlace(place, visit);
  return landmarks;
}

/** The first places, with no landmark after the first, in which a value recurs more than `precision` times. */
function findLoop(
  places: readonly Place[],
  precision: number,
  landmarks: ReadonlySet<number>,
): Stretch | undefined {
  const turns = new Map<Store['value'], number[]>();
  for (let index = 0; index < places.length - 1; index++) {
    if (landmarks.has(index)) turns.clear();
    for (const value of new Set(places[index].stores.map((store) => store.value))) {
      const seen = [...(turns.get(value) ?? []), index];
      if (seen.length > precision) return [seen[0], seen[1]];
      turns.set(value, seen);
    }
  }
  return undefined;
}

/** The first two or more old places with no landmark after the first. */
function findGap(places: readonly Place[], landmarks: ReadonlySet<number>): Stretch | undefined {
  const lastOld = places.length - 2;
  for (let first = 0; first < lastOld; first++) {
    let last = first;
    while (last < lastOld && !landmarks.has(last + 1)) last++;
    if (last > first) return [first, last];
  }
  return undefined;
}

function merged(stores: readonly Store[]): Store[] {
  const byKind = new Map<string, Store>();
  for (const store of stores) {
    const kind = `${store.value} ${store.taken}`;
    const { released } = byKind.get(kind) ?? store;
    byKind.set(kind, { ...store, released: meet(released, store.released) });
  }
  return [...byKind.keys()].sort().map((kind) => byKind.get(kind)!);
}
