/** Drops from a summary what can no longer matter, so that states repeat. */
import { covers, join, keyOf, meet, NOTHING, type Bits, type Change } from './knowledge.js';
import type { Needs } from './needs.js';
import type { Outlook } from './outlook.js';
import { bitAt, changedMind, changedPlace, FORGOTTEN, NO_ADDRESS, placeOf } from './summary.js';
import type { History, Mind, Place, Store, Summary } from './summary.js';

type Range = [start: number, count: number];

/** Returns whether it folded, and so allows more than RC11 does. */
export function tidy(summary: Summary, outlook: Outlook): boolean {
  dropThePast(summary, outlook);
  forgetUnneeded(summary, outlook.needs);
  let folded = false;
  while (foldOnce(summary, outlook.precision)) folded = true;
  summary.histories = summary.histories.filter((history) => !isBlank(history));
  summary.minds = summary.minds.map((mind) => mind && simplified(mind));
  return folded;
}

/** Removes the footprints that all know of, and the places that none can go back to. */
function dropThePast(summary: Summary, outlook: Outlook): void {
  const { needs } = outlook;
  const isKnown = summary.footprints.map((each, index) => {
    const known = outlook.knownToUsers(summary, each, each.writes ? 'any' : 'stores');
    return (known & bitAt(index)) !== 0n;
  });
  const firsts = summary.histories.map((history, index) => {
    const { address, places } = history;
    if (places.length === 1) return 0;
    let first = summary.placeIn(index, outlook.knownToUsers(summary, history, 'any'));
    if (!needs.has('weak races')) {
      return needs.hasAt('weak accesses to', address) ? first : places.length - 1;
    }
    while (places[first].stores.every(isTaken) && !needs.hasAt('loads of', address)) first++;
    return first;
  });
  summary.removeBits([
    ...isKnown.map((known, index): Range => [index, Number(known)]),
    ...firsts.map((first, index): Range => [summary.startOf(index), first]),
  ]);
  summary.footprints = summary.footprints.filter((_, index) => !isKnown[index]);
  firsts.forEach((first, index) => {
    if (first > 0) summary.setPlaces(index, summary.histories[index].places.slice(first));
  });
}

/** Of most locations it is enough to know who has reached the newest store, to see if that changes. */
function forgetUnneeded(summary: Summary, needs: Needs): void {
  for (let index = 0; index < summary.histories.length; index++) {
    const { address, places } = summary.histories[index];
    if (places.length === 1 || needs.hasAt('old values of', address)) continue;
    const taken = places.slice(0, -1).every(({ stores }) => stores.every(isTaken));
    summary.removeBits([[summary.startOf(index), places.length - 2]]);
    summary.setPlaces(index, [placeOf(FORGOTTEN, taken), summary.histories[index].places.at(-1)!]);
  }
}

function isTaken({ taken }: Store): boolean {
  return taken;
}

/** The places that a CPU or a newest store points at. Folding blurs none of them. */
function landmarksOf(summary: Summary, history: number): Set<number> {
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
  for (const { places } of summary.histories) changedPlace(places.at(-1)!, visit);
  return landmarks;
}

/** The first places, with no landmark after the first, in which a value has recurred too often. */
function findLoop(
  places: readonly Place[],
  precision: number,
  landmarks: ReadonlySet<number>,
): [first: number, last: number] | undefined {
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

const NO_LANDMARKS = new Set<number>();

/** A location with finitely many values then has finitely many histories. */
function foldOnce(summary: Summary, precision: number): boolean {
  for (const [index, { places }] of summary.histories.entries()) {
    if (places.length <= precision + 1 || !findLoop(places, precision, NO_LANDMARKS)) continue;
    const loop = findLoop(places, precision, landmarksOf(summary, index));
    if (!loop) continue;
    const [first, last] = loop;
    summary.removeBits([[summary.startOf(index) + first, last - first]]);
    const renumbered = summary.histories[index].places;
    const stores = merged(renumbered.slice(first, last + 1).flatMap((place) => place.stores));
    const fold = { ...renumbered[first], stores, folded: true };
    summary.setPlaces(index, renumbered.toSpliced(first, last - first + 1, fold));
    return true;
  }
  return false;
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

export function isBlank({ places }: History): boolean {
  const [{ stores, upTo }] = places;
  return places.length === 1 && upTo.loose === 0n && stores[0].released === NOTHING;
}

/** What is pending will be joined to all that is known by then, so that is its one form. */
export function simplified(mind: Mind): Mind {
  const { now, own } = mind;
  const isLevel = covers(own, now.far) && covers(now.far, own);
  const pending = join(mind.pending, now);
  const isNews = mind.pending !== NOTHING && keyOf(pending) !== keyOf(now);
  return { ...mind, run: isLevel ? NO_ADDRESS : mind.run, pending: isNews ? pending : NOTHING };
}
