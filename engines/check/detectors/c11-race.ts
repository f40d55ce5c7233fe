/** Data races by RC11's happens-before, in one execution, and the link that each one lacks. */
import { acquires, releases } from '../../../machine/accesses.js';
import type { Failure } from '../../../machine/result.js';
import type { Image } from '../../../machine/runtime/contract.js';
import { latestOf, raceBetween, type Clock } from './data-race.js';
import type { Detector, DetectorEvent } from './events.js';
import { at } from './places.js';

type AccessEvent = Extract<DetectorEvent, { kind: 'access' }>;

/** A load that read another CPU's store, whether or not the two synchronised. */
interface Link {
  readonly store: AccessEvent;
  readonly released: Clock;
  readonly load: AccessEvent;
}

/** How far a CPU's accesses would be known if every link synchronised, and by which links. */
interface Route {
  readonly time: number;
  readonly links: readonly Link[];
}

type Routes = readonly (Route | undefined)[];

interface Store {
  readonly event: AccessEvent;
  readonly released: Clock;
  readonly routes: Routes;
}

interface Footprint {
  readonly event: AccessEvent;
  readonly time: number;
}

class Thread {
  now: Clock = [];
  /** What its relaxed loads have read. */
  pending: Clock = [];
  /** As at its last release fence, and by address at its last release store. */
  fenced: Clock = [];
  readonly heads = new Map<number, Clock>();
  readonly routes: (Route | undefined)[] = [];
}

const MAX_LINKS = 16;

function knows(clock: Clock, { event, time }: Footprint): boolean {
  return (clock[event.cpu] ?? 0) >= time;
}

function conflict(one: AccessEvent, other: AccessEvent): boolean {
  const overlap =
    one.address < other.address + other.bytes && other.address < one.address + one.bytes;
  return overlap && (one.writes || other.writes) && (one.plain || other.plain);
}

function isRepeat(one: AccessEvent, other: AccessEvent): boolean {
  const same = ['cpu', 'address', 'bytes', 'writes', 'plain'] as const;
  return same.every((key) => one[key] === other[key]);
}

/**
 * The exhaustive search finds races itself, and this confirms and explains them. A machine with caches
 * does not say which store a load has read. There it is taken to have read them all, so that a race
 * can be missed, but none is made up.
 */
export class C11RaceDetector implements Detector {
  readonly kinds = ['access', 'fence', 'write', 'acquire', 'release', 'join'] as const;
  private readonly threads: Thread[] = [];
  private readonly channels = new Map<string, Clock>();
  /** By address, in modification order. */
  private readonly stores = new Map<number, Store[]>();
  /** By aligned group of eight bytes. */
  private readonly footprints = new Map<number, Footprint[]>();

  constructor(private readonly image: Image) {}

  observe(event: DetectorEvent): Failure | undefined {
    const thread = (this.threads[event.cpu] ??= new Thread());
    const { channels } = this;
    switch (event.kind) {
      case 'access':
        return this.access(thread, event);
      case 'write': {
        const race = this.judge(thread, freeOf(event));
        if (event.ends) return race;
        const message = `a block is freed that may still be in use: ${race?.message}`;
        return race && { ...race, kind: 'memory-error', message };
      }
      case 'fence':
        if (acquires(event.order)) thread.now = latestOf(thread.now, thread.pending);
        if (releases(event.order)) thread.fenced = thread.now;
        break;
      case 'acquire':
        thread.now = latestOf(thread.now, channels.get(event.channel) ?? []);
        break;
      case 'release':
        channels.set(event.channel, latestOf(thread.now, channels.get(event.channel) ?? []));
        break;
      case 'join':
        this.footprints.clear();
    }
    return undefined;
  }

  copy(): never {
    throw new Error('under c11, races are no part of the state of a search');
  }

  fingerprint(): never {
    return this.copy();
  }

  private access(thread: Thread, event: AccessEvent): Failure | undefined {
    const { address, behind, reads, writes } = event;
    const stores = this.stores.get(address) ?? [];
    const place = stores.length - 1 - (behind ?? 0);
    const source: Store | undefined = stores[place];
    if (reads && source && !event.plain) this.read(thread, event, source);
    const race = this.judge(thread, event);
    if (!writes) return race;
    const carried = reads || behind === undefined ? source?.released : undefined;
    const released = event.plain ? [] : latestOf(releaseBy(thread, event), carried ?? []);
    const store = { event, released, routes: routesFrom(thread) };
    if (behind === undefined) stores.length = 0;
    stores.splice(Math.max(0, place + 1), 0, store);
    this.stores.set(address, stores);
    return race;
  }

  private read(thread: Thread, load: AccessEvent, { event: store, released, routes }: Store): void {
    if (acquires(load.order)) thread.now = latestOf(thread.now, released);
    else thread.pending = latestOf(thread.pending, released);
    routes.forEach((route, cpu) => {
      if (!route || cpu === load.cpu || route.time <= (thread.routes[cpu]?.time ?? 0)) return;
      const links = [...route.links, { store, released, load }].slice(-MAX_LINKS);
      thread.routes[cpu] = { time: route.time, links };
    });
  }

  private judge(thread: Thread, event: AccessEvent): Failure | undefined {
    const { cpu } = event;
    const group = Math.floor(event.address / 8);
    const earlier = this.footprints.get(group) ?? [];
    const rival = earlier.findLast(
      (each) => conflict(each.event, event) && !knows(thread.now, each),
    );
    const time = (thread.now[cpu] ?? 0) + 1;
    thread.now = Object.assign([...thread.now], { [cpu]: time });
    thread.routes[cpu] = { time, links: [] };
    const others = earlier.filter((each) => !isRepeat(each.event, event));
    this.footprints.set(group, [...others, { event, time }]);
    if (!rival) return undefined;
    const sides = [rival.event, event].map((each) => ({ ...each, verb: verbOf(each) }));
    const race = raceBetween(this.image, event.name, sides[0], sides[1]);
    return { ...race, message: `${race.message}. ${this.missingLink(thread, rival, event)}` };
  }

  private missingLink(thread: Thread, rival: Footprint, { cpu }: AccessEvent): string {
    const route = thread.routes[rival.event.cpu];
    if (!route || route.time < rival.time) {
      return `CPU ${cpu} has loaded no atomic that CPU ${rival.event.cpu} stored after that`;
    }
    // Up to the last store that released the access, all was well.
    const lastGood = route.links.findLastIndex(({ released }) => knows(released, rival));
    const isHeard = lastGood >= 0 && acquires(route.links[lastGood].load.order);
    const next = route.links.at(lastGood + 1);
    const { store, released, load } =
      lastGood < 0 || (isHeard && next) ? next! : route.links[lastGood];
    const [stored, loaded] = [store, load].map(
      (event) => `${verbOf(event)} of ${event.name}${at(this.image, event.stack)}`,
    );
    const weakness = ({ order }: AccessEvent): string =>
      order === 'relaxed' ? order : `only ${order}`;
    if (knows(released, rival)) {
      return `The ${loaded} is ${weakness(load)}, so it does not synchronise with the release${at(this.image, store.stack)}`;
    }
    if (acquires(load.order)) {
      return `The ${stored} is ${weakness(store)}, so the acquire${at(this.image, load.stack)} does not synchronise with it`;
    }
    return `The ${stored} is ${weakness(store)} and the ${loaded} is ${weakness(load)}, so they do not synchronise: that takes a release and an acquire`;
  }
}

function verbOf({ reads, writes }: AccessEvent): string {
  if (!writes) return 'load';
  return reads ? 'update' : 'store';
}

function releaseBy(thread: Thread, { address, order }: AccessEvent): Clock {
  if (releases(order)) thread.heads.set(address, thread.now);
  return latestOf(thread.fenced, thread.heads.get(address) ?? []);
}

/** What the thread really knows needs no link to explain it. */
function routesFrom({ routes, now }: Thread): Routes {
  return routes.map((route, cpu) =>
    route && (now[cpu] ?? 0) >= route.time ? { ...route, links: [] } : route,
  );
}

/** The bytes of a word that a block's `free` gives up. */
export function extentOf({ word, bytes }: { word: number; bytes: number }): {
  address: number;
  bytes: number;
} {
  const bits = bytes.toString(2);
  const count = bits.lastIndexOf('1') + 1;
  return { address: word + bits.length - count, bytes: count };
}

function freeOf(event: Extract<DetectorEvent, { kind: 'read' | 'write' }>): AccessEvent {
  const manner = { reads: false, writes: true, plain: true, order: 'relaxed' } as const;
  return { ...event, ...extentOf(event), ...manner, kind: 'access' };
}
