/**
 * What RC11 (Lahav et al., PLDI 2017) needs to remember of the past, as sets of bits. `Summary` says
 * what each bit stands for: that a store of some location's history has been reached, or that an
 * access which could still be raced on is known of. Fewer bits always allow more.
 */
export type Bits = bigint;

/**
 * Stands for a set of seq-cst events, by the stores from which RC11's order `psc` leads to any of them.
 *
 * An event is only ever added after all that happens before it. So `psc` gains an edge to an old
 * event in just one way: the new one goes before a store in that store's history, by reading an older
 * value or by being placed earlier. The edges then lead to that store's *targets*, and close a cycle
 * exactly if one of those already leads to where the edges start. The events themselves need no names.
 */
export interface Reach {
  /** Targets of any edge: the store, if it is seq-cst, and the seq-cst fences that it happens before. */
  readonly strict: Bits;
  /** Those, and the targets that only an edge from a fence has: the fences after a load of the store. */
  readonly loose: Bits;
}

/** All that travels along happens-before to some point of an execution. */
export interface Knowledge {
  /** Nothing older may be read from here on, and no store be placed earlier. */
  readonly view: Bits;
  /** A seq-cst fence, if one stood here. */
  readonly next: Reach;
  /** The seq-cst fences that happen before here. */
  readonly fences: Reach;
  /** The seq-cst accesses whose thread went on to another location before it passed this on. */
  readonly far: Reach;
  /** By address, the seq-cst accesses that happen before here. */
  readonly near: ReadonlyMap<number, Reach>;
}

export const NO_EVENTS: Reach = { strict: 0n, loose: 0n };
const NOWHERE: Knowledge['near'] = new Map();
export const NOTHING: Knowledge = {
  view: 0n,
  next: NO_EVENTS,
  fences: NO_EVENTS,
  far: NO_EVENTS,
  near: NOWHERE,
};

export function covers(one: Reach, other: Reach): boolean {
  if (other === NO_EVENTS) return true;
  return (other.strict & ~one.strict) === 0n && (other.loose & ~one.loose) === 0n;
}

export function union(one: Reach, other: Reach = NO_EVENTS): Reach {
  if (other === NO_EVENTS || one === other) return one;
  if (one === NO_EVENTS) return other;
  return { strict: one.strict | other.strict, loose: one.loose | other.loose };
}

function common(one: Reach, other: Reach = NO_EVENTS): Reach {
  return { strict: one.strict & other.strict, loose: one.loose & other.loose };
}

function joinNear(one: Knowledge['near'], other: Knowledge['near']): Knowledge['near'] {
  const added = [...other].map(([at, reach]) => [at, union(reach, one.get(at))] as const);
  return new Map([...one, ...added]);
}

export function ofView(view: Bits): Knowledge {
  if (view === 0n) return NOTHING;
  return { view, next: NO_EVENTS, fences: NO_EVENTS, far: NO_EVENTS, near: NOWHERE };
}

export function join(one: Knowledge, other: Knowledge = NOTHING): Knowledge {
  if (other === NOTHING || one === other) return one;
  if (one === NOTHING) return other;
  if (includes(one, other)) return one;
  return {
    view: one.view | other.view,
    next: union(one.next, other.next),
    fences: union(one.fences, other.fences),
    far: union(one.far, other.far),
    near: other.near.size === 0 ? one.near : joinNear(one.near, other.near),
  };
}

/** Whether `one` has nothing to learn from `other`. */
export function includes(one: Knowledge, other: Knowledge): boolean {
  if (other === NOTHING) return true;
  if ((other.view & ~one.view) !== 0n) return false;
  if (!covers(one.next, other.next) || !covers(one.fences, other.fences)) return false;
  if (!covers(one.far, other.far)) return false;
  if (other.near.size === 0) return true;
  for (const [address, reach] of other.near) {
    if (!covers(one.near.get(address) ?? NO_EVENTS, reach)) return false;
  }
  return true;
}

/** What both know, in its one form. */
export function meet(one: Knowledge, other: Knowledge): Knowledge {
  const both = {
    view: one.view & other.view,
    next: common(one.next, other.next),
    fences: common(one.fences, other.fences),
    far: common(one.far, other.far),
    near: new Map([...one.near].map(([at, reach]) => [at, common(reach, other.near.get(at))])),
  };
  return changed(
    both,
    renumbering((bits) => bits),
  );
}

/** A change to every set of bits in a summary. It must leave an empty one empty. */
export interface Change {
  view(bits: Bits): Bits;
  reach(reach: Reach): Reach;
}

export function renumbering(view: Change['view']): Change {
  return {
    view,
    reach(reach) {
      if (reach === NO_EVENTS) return reach;
      const loose = view(reach.loose);
      return loose === 0n ? NO_EVENTS : { strict: view(reach.strict), loose };
    },
  };
}

export function changed(knowledge: Knowledge, change: Change): Knowledge {
  if (knowledge === NOTHING) return knowledge;
  const next = change.reach(knowledge.next);
  const fences = change.reach(knowledge.fences);
  const far = change.reach(knowledge.far);
  let near = NOWHERE;
  if (knowledge.near.size > 0) {
    const all = [...knowledge.near].map(([at, reach]) => [at, change.reach(reach)] as const);
    near = new Map(all.filter(([, reach]) => !covers(fences, reach)));
  }
  // Going before a store that leads to one of these fences would close a cycle.
  const view = change.view(knowledge.view) | fences.loose;
  const isEmpty = view === 0n && next.loose === 0n && far.loose === 0n && near.size === 0;
  return isEmpty ? NOTHING : { view, next, fences, far, near };
}

export function keyOfReach({ strict, loose }: Reach): string {
  return loose === 0n ? '' : `${strict.toString(32)}.${loose.toString(32)}`;
}

export function keyOfMap<Key, Value>(
  map: ReadonlyMap<Key, Value>,
  keyOfValue: (value: Value) => string,
): string {
  if (map.size === 0) return '';
  return `{${[...map].map(([key, value]) => `${key}:${keyOfValue(value)}`).sort()}}`;
}

export function keyOf(knowledge: Knowledge): string {
  if (knowledge === NOTHING) return '';
  const { view, next, fences, far, near } = knowledge;
  const order = `${keyOfReach(next)}/${keyOfReach(fences)}/${keyOfReach(far)}`;
  return `${view.toString(32)}/${order}${keyOfMap(near, keyOfReach)}`;
}
