/** RC11, an event at a time: where an access may go, and what it then changes. */
import { acquires, compares, releases, valueAfter } from '../../../../../machine/accesses.js';
import type { Access, Order, Value } from '../../../../../machine/instruction-set.js';
import { join, NO_EVENTS, NOTHING, ofView, union } from './knowledge.js';
import type { Bits, Knowledge, Reach } from './knowledge.js';
import type { Needs } from './needs.js';
import { bitAt, FORGOTTEN, NO_ADDRESS, overlap } from './summary.js';
import type { Footprint, Mind, Place, Summary } from './summary.js';

/** An access at a physical address, with nothing left to default. */
export interface Event extends Access {
  readonly address: number;
  /** As the guest gave it, where that may differ. */
  readonly virtual?: number;
  readonly order: Order;
  readonly failure: NonNullable<Access['failure']>;
  /** It stands between two seq-cst fences. */
  readonly fenced: boolean;
  /** It is one of the machine's own, which C does not have, and can only act on the newest store. */
  readonly newest?: true;
}

/** The store that an access reads, or that it directly follows. */
export interface Option {
  readonly place: number;
  readonly store: number;
  readonly found: Value;
  readonly stored: Value | undefined;
}

/** One CPU's part in an execution. */
export class Rules {
  constructor(
    private readonly summary: Summary,
    private readonly cpu: number,
    private readonly needs: Needs,
  ) {}

  /** Oldest first. The last, which is the newest store, is always open. */
  optionsFor(event: Event, history: number): Option[] {
    const { summary } = this;
    const { now, own, run } = this.mind;
    const entered = run === event.address ? own : union(own, now.far);
    const ifSeqCst = summary.placeIn(history, union(entered, now.near.get(event.address)).strict);
    const { places } = summary.histories[history];
    const options: Option[] = [];
    for (let place = summary.placeIn(history, now.view); place < places.length; place++) {
      for (const [store, { value, taken }] of places[place].stores.entries()) {
        if (value === FORGOTTEN) {
          this.noteOldValues(event, taken);
          continue;
        }
        const stored = valueAfter(event, value);
        if (stored !== undefined && taken) continue;
        if (place < ifSeqCst && this.isSeqCst(event, stored)) continue;
        options.push({ place, store, found: value, stored });
      }
    }
    return options;
  }

  /** The half of an access that comes before it is judged for races: what it learns by reading. */
  read(event: Event, history: number, { place, store, stored }: Option): void {
    this.enter(event.address);
    if (event.op === 'store' || event.plain) return;
    const { released } = this.summary.histories[history].places[place].stores[store];
    if (acquires(orderOf(event, stored))) this.learn(released);
    else if (this.needs.has('acquire fences')) {
      this.update({ pending: join(this.mind.pending, released) });
    }
  }

  /** The other half. */
  complete(event: Event, history: number, option: Option): void {
    const { summary } = this;
    const { address } = event;
    const writes = option.stored !== undefined;
    const place = writes ? this.makeRoom(event, history, option) : option.place;
    const before = summary.histories[history].places[option.place];
    const source = before.stores[option.store];
    const reached = summary.bitsUpTo(history, place);
    this.learn(ofView(reached));

    const isSeqCst = this.isSeqCst(event, option.stored);
    const origin = this.enterOrder(address, isSeqCst, writes, before, reached);
    if (writes) {
      // A read-modify-write carries on the release sequence of what it read.
      const carried = event.op === 'store' ? NOTHING : source.released;
      const released = event.plain ? NOTHING : join(this.releaseOf(event), carried);
      const stores = [{ value: option.stored!, taken: false, released }];
      const { upTo, fencesUpTo } = before;
      const made = { stores, folded: false, upTo, fencesUpTo, fencesBefore: fencesUpTo };
      summary.setPlaces(history, summary.histories[history].places.with(place, made));
    }
    if (origin.loose !== 0n) this.leadOn(history, place, writes, origin);
  }

  fence(order: Order): void {
    this.enter(NO_ADDRESS);
    if (acquires(order))
      this.update({ now: join(this.mind.now, this.mind.pending), pending: NOTHING });
    if (order === 'seq-cst') {
      const { next } = this.mind.now;
      this.learn({ ...NOTHING, view: next.loose, fences: next });
    }
    if (releases(order) && this.needs.has('relaxed stores')) {
      this.update({ fenced: this.mind.now, heads: new Map() });
    }
  }

  /** What it would pass on, other than through memory. */
  send(): Knowledge {
    this.enter(NO_ADDRESS);
    return this.mind.now;
  }

  receive(knowledge: Knowledge): void {
    this.learn(knowledge);
    this.enter(NO_ADDRESS);
  }

  learn(knowledge: Knowledge): void {
    const now = join(this.mind.now, knowledge);
    if (now !== this.mind.now) this.update({ now });
  }

  /** Whether the access races with an earlier one. It must have acquired already. */
  races(access: Footprint): boolean {
    return this.summary.footprints.some(
      (earlier, index) =>
        overlap(earlier, access) &&
        (earlier.writes || access.writes) &&
        !(earlier.atomic && access.atomic) &&
        !this.knows(index),
    );
  }

  /** It replaces each earlier one whose every future rival must race with this one too. */
  leaveFootprint(access: Footprint): void {
    const { summary } = this;
    const isReplaced = summary.footprints.map(
      (earlier, index) =>
        earlier.address >= access.address &&
        earlier.address + earlier.bytes <= access.address + access.bytes &&
        (access.writes || !earlier.writes) &&
        (earlier.atomic || !access.atomic) &&
        this.knows(index),
    );
    summary.removeBits(isReplaced.map((replaced, index) => [index, Number(replaced)]));
    summary.footprints = summary.footprints.filter((_, index) => !isReplaced[index]);
    this.learn(ofView(summary.addFootprint(access)));
  }

  /** Begins an event at the address. */
  enter(address: number): void {
    const { now, own, run } = this.mind;
    if (address === run && address !== NO_ADDRESS) return;
    // Which location came last only matters among seq-cst accesses.
    if (!this.needs.has('seq-cst accesses')) return;
    const far = union(now.far, own);
    this.update({ now: far === now.far ? now : { ...now, far }, own: far, run: address });
  }

  private get mind(): Mind {
    return this.summary.minds[this.cpu]!;
  }

  private update(changes: Partial<Mind>): void {
    const { mind } = this;
    const { now = mind.now, pending = mind.pending, fenced = mind.fenced } = changes;
    const { heads = mind.heads, own = mind.own, run = mind.run } = changes;
    this.summary.minds[this.cpu] = { now, pending, fenced, heads, own, run };
  }

  private knows(footprint: number): boolean {
    return (this.mind.now.view & bitAt(footprint)) !== 0n;
  }

  /** The access does not happen after the newest store, and the older ones have been forgotten. */
  private noteOldValues(event: Event, areTaken: boolean): void {
    const mayOnlyRead = event.op === 'load' || compares(event);
    this.needs.note('weak races');
    if (event.newest || (areTaken && !mayOnlyRead)) return;
    this.needs.noteAt('old values of', event.address);
  }

  /** Between two fences, being seq-cst itself adds nothing unless other accesses are too. */
  private isSeqCst(event: Event, stored: Value | undefined): boolean {
    const { needs } = this;
    if (orderOf(event, stored) !== 'seq-cst') return false;
    return needs.has('weak races') && needs.has('seq-cst accesses');
  }

  /** Returns the new store's place. Of a folded place, some turns may come before it and some after. */
  private makeRoom({ op }: Event, history: number, { place, store }: Option): number {
    const { summary } = this;
    const { folded } = summary.histories[history].places[place];
    summary.makeRoom(history, place);
    if (folded) summary.makeRoom(history, place + 1);
    const { places } = summary.histories[history];
    const before = places[place];
    if (folded) summary.setPlaces(history, places.with(place + 2, before));
    else if (op !== 'store') {
      const stores = [{ ...before.stores[store], taken: true }];
      summary.setPlaces(history, places.with(place, { ...before, stores }));
    }
    return place + 1;
  }

  /** A relaxed store belongs to the release sequence of its thread's last release store there. */
  private releaseOf({ address, order }: Event): Knowledge {
    const { now, fenced, heads } = this.mind;
    if (!releases(order)) return join(fenced, heads.get(address));
    if (this.needs.hasAt('relaxed stores to', address)) {
      this.update({ heads: new Map(heads).set(address, now) });
    }
    return now;
  }

  /**
   * Adds the edges of `psc` that lead to the access, or to a fence after it. Returns the events from
   * which edges lead on: the access, if it is seq-cst, and the fences before it.
   */
  private enterOrder(
    address: number,
    isSeqCst: boolean,
    writes: boolean,
    before: Place,
    reached: Bits,
  ): Reach {
    const { needs } = this;
    if (!needs.has('weak races')) return NO_EVENTS;
    const { now, own } = this.mind;
    // Where nothing ever goes before a store, no edge leads to its targets.
    const loose = needs.hasAt('old values of', address) ? reached : 0n;
    const target = { strict: writes && needs.has('seq-cst accesses') ? loose : 0n, loose };
    const earlier = writes ? union(before.upTo, target) : NO_EVENTS;
    let origin = now.fences;
    if (isSeqCst) {
      origin = [own, now.near.get(address), earlier].reduce<Reach>(union, origin);
      this.update({ own: origin });
      this.learn({ ...NOTHING, near: new Map([[address, origin]]) });
    }
    if (needs.has('seq-cst fences')) {
      const next = [earlier, before.fencesBefore, target].reduce(union, origin);
      this.learn({ ...NOTHING, next });
    }
    return origin;
  }

  /** Adds the edges from an access to the stores after its place, those to come included. */
  private leadOn(history: number, place: number, writes: boolean, origin: Reach): void {
    const { summary } = this;
    const { fences } = this.mind.now;
    const places = summary.histories[history].places.map((each, index) => {
      if (index < place || (index === place && each.folded)) return each;
      const isAfter = writes || index > place;
      return {
        ...each,
        upTo: union(each.upTo, origin),
        fencesUpTo: union(each.fencesUpTo, fences),
        fencesBefore: isAfter ? union(each.fencesBefore, fences) : each.fencesBefore,
      };
    });
    summary.setPlaces(history, places);
    if (place === places.length - 1) return;
    const later = bitAt(summary.startOf(history) + place);
    summary.change({
      view: (bits) => bits,
      reach(reach) {
        if (reach.strict & later) return union(reach, origin);
        return reach.loose & later ? union(reach, fences) : reach;
      },
    });
  }
}

export function orderOf({ op, order, failure }: Event, stored: Value | undefined): Order {
  return op === 'load' || stored !== undefined ? order : failure;
}
