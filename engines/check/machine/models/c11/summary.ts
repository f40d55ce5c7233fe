/** All of an execution that its future can depend on. It names no CPU, so CPUs can be exchanged. */
import { WORD_BYTES } from '../../../../../machine/architecture.js';
import type { Size, Value } from '../../../../../machine/instruction-set.js';
import { changed, keyOf, keyOfMap, keyOfReach, NO_EVENTS, NOTHING } from './knowledge.js';
import { renumbering, type Bits, type Change, type Knowledge, type Reach } from './knowledge.js';

/** Physical. */
export interface Extent {
  readonly address: number;
  readonly bytes: number;
}

export interface Store {
  readonly value: Value;
  /** A read-modify-write has read it, so nothing else can follow it directly. */
  readonly taken: boolean;
  /** What an acquire of it learns. */
  readonly released: Knowledge;
}

/** One place in a location's modification order. */
export interface Place {
  readonly stores: readonly Store[];
  /** It stands for the turns of a loop: any number of each of its stores, in any order. */
  readonly folded: boolean;
  /** The seq-cst events among, or fences before, the stores up to here and the loads of them. */
  readonly upTo: Reach;
  /** Only the fences of those; and the same without the loads of this place. */
  readonly fencesUpTo: Reach;
  readonly fencesBefore: Reach;
}

export interface History extends Extent {
  readonly bytes: Size;
  /** Oldest first. The last is never folded, and is the value in flat memory. */
  readonly places: readonly Place[];
}

/** An access that a later one would race with, unless it knew of it. */
export interface Footprint extends Extent {
  readonly writes: boolean;
  readonly atomic: boolean;
  /** It stands for the allocation of a block (freedom.ts). */
  readonly isBirth?: true;
}

export interface Shared {
  /** By address. A location that has none has just its value in flat memory. */
  readonly histories: readonly History[];
  readonly footprints: readonly Footprint[];
  /** What has been sent along with an interrupt, a context or the like. */
  readonly channels: ReadonlyMap<string, Knowledge>;
}

/** What belongs to one CPU. */
export interface Mind {
  readonly now: Knowledge;
  /** What its relaxed loads have read, for an acquire fence to learn. */
  readonly pending: Knowledge;
  /** As at its last release fence, and by address at its last release store since. */
  readonly fenced: Knowledge;
  readonly heads: ReadonlyMap<number, Knowledge>;
  /** What comes before a seq-cst access to `run` in `psc`, by way of program order. */
  readonly own: Reach;
  /** The address of its last access, where that matters, or `NO_ADDRESS`. */
  readonly run: number;
}

export const NO_ADDRESS = -1;
export const NOTHING_SHARED: Shared = { histories: [], footprints: [], channels: new Map() };
export const BLANK_MIND: Mind = {
  now: NOTHING,
  pending: NOTHING,
  fenced: NOTHING,
  heads: new Map(),
  own: NO_EVENTS,
  run: NO_ADDRESS,
};

export function overlap(one: Extent, other: Extent): boolean {
  return one.address < other.address + other.bytes && other.address < one.address + one.bytes;
}

export function wordsOf({ address, bytes }: Extent): number[] {
  const first = address - (address % WORD_BYTES);
  return bytes > WORD_BYTES ? [first, first + WORD_BYTES] : [first];
}

/** Stands for all the old values of a location that is assumed never to need them. */
export const FORGOTTEN = -1;

export function placeOf(value: Value, taken = false): Place {
  const stores = [{ value, taken, released: NOTHING }];
  return { stores, folded: false, upTo: NO_EVENTS, fencesUpTo: NO_EVENTS, fencesBefore: NO_EVENTS };
}

export function bitAt(index: number): Bits {
  return 1n << BigInt(index);
}

function changedMap<Key>(
  map: ReadonlyMap<Key, Knowledge>,
  change: Change,
): ReadonlyMap<Key, Knowledge> {
  if (map.size === 0) return map;
  const all = [...map].map(([key, knowledge]) => [key, changed(knowledge, change)] as const);
  return new Map(all.filter(([, knowledge]) => knowledge !== NOTHING));
}

export function changedPlace(place: Place, change: Change): Place {
  return {
    stores: place.stores.map(({ value, taken, released }) => ({
      value,
      taken,
      released: changed(released, change),
    })),
    folded: place.folded,
    upTo: change.reach(place.upTo),
    fencesUpTo: change.reach(place.fencesUpTo),
    fencesBefore: change.reach(place.fencesBefore),
  };
}

export function changedMind(mind: Mind, change: Change): Mind {
  return {
    now: changed(mind.now, change),
    pending: changed(mind.pending, change),
    fenced: changed(mind.fenced, change),
    heads: changedMap(mind.heads, change),
    own: change.reach(mind.own),
    run: mind.run,
  };
}

/**
 * A copy to work on. The bits are numbered thus: one for each footprint, and then for each history one
 * for each place but its first. A set that has a place's bit has those of the places before it too.
 */
export class Summary implements Shared {
  histories: History[];
  footprints: Footprint[];
  channels: Shared['channels'];
  private hasChangedAll = false;

  /** A CPU that will make no more accesses has no mind. */
  constructor(
    shared: Shared,
    public minds: (Mind | undefined)[],
  ) {
    this.histories = [...shared.histories];
    this.footprints = [...shared.footprints];
    this.channels = shared.channels;
  }

  /** Whether nothing has been done to this copy of `shared`, but to one CPU's mind. */
  sharesAllWith({ histories, footprints, channels }: Shared): boolean {
    if (this.hasChangedAll || this.channels !== channels) return false;
    return areSame(this.histories, histories) && areSame(this.footprints, footprints);
  }

  /** The number of the bit for the history's second place. */
  startOf(history: number): number {
    let start = this.footprints.length;
    for (let index = 0; index < history; index++) start += this.histories[index].places.length - 1;
    return start;
  }

  /** The bits of a view that has reached the place, and no other location. */
  bitsUpTo(history: number, place: number): Bits {
    return (bitAt(place) - 1n) << BigInt(this.startOf(history));
  }

  /** The last place of the history that the bits have reached. */
  placeIn(history: number, bits: Bits): number {
    const steps = this.histories[history].places.length - 1;
    const own = BigInt.asUintN(steps, bits >> BigInt(this.startOf(history)));
    return own === 0n ? 0 : own.toString(2).length;
  }

  /** Returns the history's index. */
  historyOf(address: number, bytes: Size, value: Value): number {
    const { histories } = this;
    const after = histories.findIndex((history) => history.address >= address);
    const index = after < 0 ? histories.length : after;
    if (histories[index]?.address !== address) {
      histories.splice(index, 0, { address, bytes, places: [placeOf(value)] });
    }
    return index;
  }

  setPlaces(history: number, places: readonly Place[]): void {
    this.histories[history] = { ...this.histories[history], places };
  }

  /** Makes an empty place after `after`, for the caller to fill. Whoever is beyond it has reached it. */
  makeRoom(history: number, after: number): void {
    const { places } = this.histories[history];
    this.insertBit(this.startOf(history) + after, after < places.length - 1);
    this.setPlaces(history, this.histories[history].places.toSpliced(after + 1, 0, placeOf(0)));
  }

  /** Returns its bit, which nobody has yet. */
  addFootprint(footprint: Footprint): Bits {
    const index = this.footprints.findLastIndex(({ address }) => address <= footprint.address) + 1;
    this.insertBit(index, false);
    this.footprints.splice(index, 0, footprint);
    return bitAt(index);
  }

  /** Takes bits out of the numbering. The caller removes what they stood for. */
  removeBits(ranges: readonly (readonly [start: number, count: number])[]): void {
    const cuts = ranges
      .filter(([, count]) => count > 0)
      .sort(([one], [other]) => other - one)
      .map(([start, count]) => ({ low: bitAt(start) - 1n, count: BigInt(count) }));
    if (cuts.length === 0) return;
    this.change(
      renumbering((bits) => {
        for (const { low, count } of cuts) bits = (bits & low) | ((bits >> count) & ~low);
        return bits;
      }),
    );
  }

  /** From now on, every CPU sees the location's newest value. */
  forget(history: number): void {
    this.removeBits([[this.startOf(history), this.histories[history].places.length - 1]]);
    this.histories.splice(history, 1);
  }

  change(change: Change): void {
    this.hasChangedAll = true;
    this.minds = this.minds.map((mind) => mind && changedMind(mind, change));
    this.channels = changedMap(this.channels, change);
    this.histories = this.histories.map(({ address, bytes, places }) => ({
      address,
      bytes,
      places: places.map((place) => changedPlace(place, change)),
    }));
  }

  private insertBit(index: number, copiesNext: boolean): void {
    const low = bitAt(index) - 1n;
    const kept = copiesNext ? bitAt(index + 1) - 1n : low;
    this.change(renumbering((bits) => (bits & kept) | ((bits & ~low) << 1n)));
  }
}

function areSame<Item>(one: readonly Item[], other: readonly Item[]): boolean {
  return one.length === other.length && one.every((item, index) => item === other[index]);
}

function keyOfPlace({ stores, folded, upTo, fencesUpTo, fencesBefore }: Place): string {
  let key = folded ? '*' : '';
  for (const { value, taken, released } of stores) {
    key += `${value}${taken ? '!' : '='}${keyOf(released)} `;
  }
  return `${key}${keyOfReach(upTo)}/${keyOfReach(fencesUpTo)}/${keyOfReach(fencesBefore)}`;
}

export function keyOfShared({ histories, footprints, channels }: Shared): string {
  return [
    histories.map(({ address, bytes, places }) => `${address} ${bytes}[${places.map(keyOfPlace)}]`),
    footprints.map(
      ({ address, bytes, writes, atomic }) => `${address} ${bytes} ${+writes}${+atomic}`,
    ),
    keyOfMap(channels, keyOf),
  ].join('|');
}

export function keyOfMind({ now, pending, fenced, heads, own, run }: Mind): string {
  const released = `${keyOf(fenced)}|${keyOfMap(heads, keyOf)}`;
  return `${keyOf(now)}|${keyOf(pending)}|${released}|${keyOfReach(own)}|${run}`;
}
