/** Drops from a summary what can no longer matter, so that states repeat. */
import type { Folding } from './folding.js';
import { covers, includes, join, NOTHING, type Bits } from './knowledge.js';
import type { Needs } from './needs.js';
import type { Outlook } from './outlook.js';
import { bitAt, FORGOTTEN, NO_ADDRESS, placeOf } from './summary.js';
import type { History, Mind, Store, Summary } from './summary.js';

type Range = [start: number, count: number];

export function tidy(summary: Summary, outlook: Outlook, folding: Folding): void {
  dropThePast(summary, outlook);
  forgetUnneeded(summary, outlook.needs);
  dropOldNews(summary, outlook);
  folding.fold(summary);
  summary.histories = summary.histories.filter((history) => !isBlank(history));
  summary.minds = summary.minds.map((mind) => mind && simplified(mind));
}

function viewOfAll(minds: readonly Mind[]): Bits {
  let view = -1n;
  for (const { now } of minds) view &= now.view;
  return view;
}

/** Removes the footprints that all know of, and the places that none can go back to. */
function dropThePast(summary: Summary, outlook: Outlook): void {
  const { needs } = outlook;
  const isKnown = summary.footprints.map((each, index) => {
    const known = viewOfAll(outlook.usersOf(summary, each, each.writes ? 'any' : 'stores'));
    return (known & bitAt(index)) !== 0n;
  });
  const firsts = summary.histories.map((history, index) => {
    const { address, places } = history;
    if (places.length === 1) return 0;
    let first = summary.placeIn(index, viewOfAll(outlook.usersOf(summary, history, 'any')));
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

/** A store need not release what all who could acquire it know, nor be kept if nobody could. */
function dropOldNews(summary: Summary, outlook: Outlook): void {
  summary.histories.forEach((history, index) => {
    if (history.places.length > 1) return;
    const [place] = history.places;
    const [{ value, taken, released }] = place.stores;
    const users = outlook.usersOf(summary, history, 'any');
    if (users.length === 0) summary.setPlaces(index, [placeOf(value)]);
    else if (released !== NOTHING && users.every(({ now }) => includes(now, released))) {
      summary.setPlaces(index, [{ ...place, stores: [{ value, taken, released: NOTHING }] }]);
    }
  });
}

function isTaken({ taken }: Store): boolean {
  return taken;
}

export function isBlank({ places }: History): boolean {
  const [{ stores, upTo }] = places;
  return places.length === 1 && upTo.loose === 0n && stores[0].released === NOTHING;
}

/** What is pending will be joined to all that is known by then, so that is its one form. */
function simplified(mind: Mind): Mind {
  const { now, own } = mind;
  const isLevel = covers(own, now.far) && covers(now.far, own);
  const run = isLevel ? NO_ADDRESS : mind.run;
  const pending = includes(now, mind.pending) ? NOTHING : join(mind.pending, now);
  return run === mind.run && pending === mind.pending ? mind : { ...mind, run, pending };
}
