/** Says what made a search run out, which is most often one variable that never stops changing. */
import { FIRST_LOCAL, type Frame } from '../../../machine/runtime/abi.js';
import { at } from '../detectors/places.js';
import type { CoreState } from '../machine/core-state.js';
import type { Thread } from '../machine/thread.js';
import type { World } from '../machine/world.js';
import type { Graph } from './graph.js';

const SAMPLES = 2000;
const LEAST_VALUES = 8;
/** A variable is still growing if it takes new values in this last share of the states. */
const LATE = 0.25;
/** Locals hold copies of what they load, so they are blamed only if they far outgrow every word. */
const LOCALS_HANDICAP = 4;

/** The values that each of some things takes, over states in the order found. */
class Tally<Thing> {
  private readonly values = new Map<Thing, Set<unknown>>();
  private readonly growing = new Set<Thing>();

  add(thing: Thing, value: unknown, late: boolean): void {
    const values = this.values.get(thing) ?? new Set();
    this.values.set(thing, values);
    if (late && !values.has(value)) this.growing.add(thing);
    values.add(value);
  }

  largest(): { thing: Thing; count: number } | undefined {
    const counts = [...this.growing].map((thing) => ({
      thing,
      count: this.values.get(thing)!.size,
    }));
    return counts.sort((a, b) => b.count - a.count).find(({ count }) => count >= LEAST_VALUES);
  }
}

/** The values of a thread's locals, by the words for each. Only C keeps their names. */
function localsOf({ program: { code, image } }: World, { bytes }: Thread): [string, string][] {
  if (!image.debug) return [];
  const [[, , , ...activations]] = code.unpack(bytes) as CoreState;
  const frames = activations.flatMap(([, task]) => task.frames as Frame[]);
  return frames.flatMap((frame) =>
    (code.localsOfC(frame[0]) ?? []).flatMap((local, slot): [string, string][] => {
      const value = frame[FIRST_LOCAL + slot];
      if (!local || value === undefined) return [];
      return [[`the local variable \`${local.name}\` of ${local.function}`, String(value)]];
    }),
  );
}

export function describeGrowth(world: World, graph: Graph): string | undefined {
  const { words } = world.memory;
  const cells = [...words.cells.values()].filter(({ slot }) => slot >= 0);
  const byAddress = new Tally<number>();
  const bySite = new Tally<Thread['site']>();
  const byName = new Tally<string>();
  const { size } = graph.states;
  for (let state = 0; state < size; state += Math.ceil(size / SAMPLES)) {
    const late = state >= size * (1 - LATE);
    graph.visit(state);
    for (const cell of cells) byAddress.add(cell.address, words.get(cell), late);
    for (const { cpu } of world.steps) {
      const thread = world.threadOf(cpu);
      if (!thread || thread.site < 0) continue;
      bySite.add(thread.site, thread.id, late);
      for (const [name, value] of localsOf(world, thread)) byName.add(name, value, late);
    }
  }

  const { symbols, code, image } = world.program;
  const word = byAddress.largest();
  const local = bySite.largest();
  const named = byName.largest();
  if (named && named.count >= (word?.count ?? 0)) {
    return `${named.thing} kept taking new values (${named.count} or more)`;
  }
  if (word && word.count * LOCALS_HANDICAP >= (local?.count ?? 0)) {
    return `${symbols.nameOf(word.thing)} kept taking new values (${word.count} or more)`;
  }
  if (!local) return undefined;
  const place = at(image, [code.positionOf(local.thing)]);
  return `a local variable that is in use${place} kept taking new values (${local.count} or more)`;
}
