/**
 * Which accesses the search can move, or keep from the model altogether. An execution of RC11 is a
 * graph, and the model builds it from its events in any order that has each thread's in turn and each
 * store before the loads of it. So one such order is enough.
 *
 * - A load may wait. Whatever is stored meanwhile, it can still read the same store.
 * - A store may hurry. Later loads can still read older values, and later stores go before it.
 * - A plain access may do both. Its rivals happen before or after it, and then stay on their side;
 *   or else one races with it, in whichever order they are made, and the first race ends the search.
 *   For the same reason, a plain store is not one that others' atomic loads must wait for.
 * - So may a free, which races with every access to its block, and an allocation, provided that it
 *   happens before them all. It leaves a footprint, by which that is checked.
 *
 * The first two need old values, which are only kept once there are weak races. None holds for a word
 * that is pinned: one that an invariant, a lock, a reservation or an access of another size looks at.
 */
import { WORD_BYTES } from '../../../../../machine/architecture.js';
import type { Block } from '../../../../../machine/heap-blocks.js';
import type { Frame } from '../../frame.js';
import type { Freedom, Usage } from '../../sharing.js';
import type { Cell, Words } from '../../words.js';
import { covers, join, NOTHING, type Bits, type Knowledge } from './knowledge.js';
import type { Event } from './rules.js';
import { bitAt, overlap, wordsOf, type Extent, type Footprint } from './summary.js';
import type { Transitions } from './transitions.js';

/** How the search treats one access. */
export interface Standing {
  /** Absent if it commutes with everything, whoever else uses the word. */
  readonly freedom: Freedom | undefined;
  /** Whether it counts among the things that the program does to the word. */
  readonly isNoted: boolean;
  /** If not, it acts on the newest value and leaves the summary as it is. */
  readonly isModelled: boolean;
}

const HEARD_OF = 'blocks that ended threads knew of';
const UNSEEN: Standing = { freedom: undefined, isNoted: false, isModelled: false };

/** An address that no access has, and so can stand for the block's life. */
export function lifeWordOf({ address }: Block): number {
  return address - WORD_BYTES;
}

function bitsWhere(footprints: readonly Footprint[], test: (each: Footprint) => boolean): Bits {
  return footprints.reduce((bits, each, index) => (test(each) ? bits | bitAt(index) : bits), 0n);
}

export class Freedoms {
  /** A block that the step under way uses, and that no other thread can know of yet. */
  private unpublished: Block | undefined;
  private readonly unset: number[] = [];

  constructor(
    private readonly frame: Frame,
    private readonly transitions: Transitions,
    private readonly words: Words,
    private readonly racesFail: boolean,
  ) {}

  beginStep(): void {
    this.unpublished = undefined;
    this.unset.length = 0;
  }

  standingOf(cpu: number, event: Event, cells: readonly Cell[], isAlone: boolean): Standing {
    const { sharing } = this.frame;
    const isFree = !event.newest && cells.every(({ usage }) => sharing.isUnpinned(usage));
    if (isAlone) return { ...UNSEEN, freedom: event.newest ? 'pinned' : 'in turn' };
    const isSilent = this.ordersNothing(cpu, event);
    const isUnpublished = this.isUnpublished(event);
    if (isFree && isSilent && isUnpublished) return UNSEEN;

    // A load from unset bytes is only noticed if it is made before the first store.
    const isFirstUse = !isUnpublished && !event.plain && this.unset.includes(event.address);
    for (const { usage } of cells) {
      if (isFirstUse) sharing.pin(usage);
      sharing.load(cpu, usage);
      if (event.op !== 'load') sharing.store(cpu, usage);
    }
    const isModelled = !isSilent || !(this.isOwn(cpu, event) || this.isConstant(event, cells));
    return { freedom: this.freedomOf(event, isFree), isNoted: true, isModelled };
  }

  /** Whether no other thread ever uses those bytes, so that nothing can race there. */
  isOwn(cpu: number, extent: Extent): boolean {
    const { frame, transitions, words } = this;
    if (transitions.needs.has('second starts')) return false;
    const others = ~(1 << cpu);
    return wordsOf(extent).every(
      (at) => !(frame.sharing.loadersOf(words.cellAt(at).usage) & others),
    );
  }

  /** Whether races alone tell if an access is within the block's life. */
  coversLifeOf(block: Block): boolean {
    return this.racesFail && !block.reusable && this.frame.sharing.isUnpinned(this.lifeOf(block));
  }

  noteBirth(cpu: number, block: Block): void {
    const life = { address: lifeWordOf(block), bytes: WORD_BYTES };
    const birth = { ...life, writes: true, atomic: false, isBirth: true } as const;
    this.frame.sharing.load(cpu, this.lifeOf(block));
    this.unpublished = block;
    if (!this.transitions.summaries.mindOf(cpu) || this.isOwn(cpu, birth)) return;
    this.transitions.change(cpu, `birth ${birth.address}`, (rules) => rules.leaveFootprint(birth));
  }

  /** Before a CPU's mind is dropped. The blocks that it has heard of must not become secret again. */
  noteEnd(cpu: number): void {
    this.transitions.change(cpu, 'end', (_, summary) => {
      const births = bitsWhere(summary.footprints, ({ isBirth }) => isBirth === true);
      const view = births & summary.minds[cpu]!.now.view;
      if (view === 0n) return;
      const heard = join({ ...NOTHING, view }, summary.channels.get(HEARD_OF));
      summary.channels = new Map(summary.channels).set(HEARD_OF, heard);
    });
  }

  /** The step may use that byte of a block, which has not been given a value. */
  noteUnset(address: number): void {
    this.unset.push(address);
  }

  /** The step is about to use the block. */
  reach(cpu: number, block: Block): void {
    const { sharing } = this.frame;
    const mind = this.transitions.summaries.mindOf(cpu);
    sharing.load(cpu, this.lifeOf(block));
    if (!mind || this.frame.mainIsAlone) return;
    const births = this.birthsOf(block);
    const isOwn = this.isOwn(cpu, { address: lifeWordOf(block), bytes: WORD_BYTES });
    if ((mind.now.view & births) !== births) sharing.pin(this.lifeOf(block));
    else if (isOwn || (births !== 0n && this.isSecretOf(cpu, births))) this.unpublished = block;
  }

  isUnpublished(extent: Extent): boolean {
    return this.unpublished !== undefined && overlap(this.unpublished, extent);
  }

  private freedomOf({ newest, plain }: Event, isFree: boolean): Freedom | undefined {
    const { needs, followsRaces } = this.transitions;
    if (!isFree) return newest ? 'pinned' : 'in turn';
    if (plain && !followsRaces) return undefined;
    return this.frame.sharing.reorders && needs.has('weak races') ? 'free' : 'in turn';
  }

  /** Whether all that the model would do is to keep a history of the word, and footprints on it. */
  private ordersNothing(cpu: number, event: Event): boolean {
    const { plain, order, failure, fenced } = event;
    if (!this.frame.sharing.reduce) return false;
    if (!plain && (order !== 'relaxed' || failure !== 'relaxed' || fenced)) return false;
    // An access to another location would put the thread's earlier ones in the seq-cst order.
    const { own, now } = this.transitions.summaries.mindOf(cpu)!;
    if (!covers(own, now.far) || !covers(now.far, own)) return false;
    return !this.transitions.summaries.currentShared.histories.some((history) =>
      overlap(history, event),
    );
  }

  private isConstant({ op }: Event, cells: readonly Cell[]): boolean {
    const { sharing } = this.frame;
    return op === 'load' && cells.every(({ usage }) => sharing.storersOf(usage) === 0);
  }

  private lifeOf(block: Block): Usage {
    return this.words.cellAt(lifeWordOf(block)).usage;
  }

  /** There is none once all who use the block know of it. */
  private birthsOf(block: Block): Bits {
    const word = lifeWordOf(block);
    const { footprints } = this.transitions.summaries.currentShared;
    return bitsWhere(footprints, ({ address }) => address === word);
  }

  /**
   * If a thread has released nothing since a block's birth, whoever learns of the birth learns of all
   * that it has done to the block so far. Those accesses need no history and no footprints.
   */
  private isSecretOf(owner: number, births: Bits): boolean {
    const { transitions, frame } = this;
    const knows = ({ view }: Knowledge): boolean => (view & births) !== 0n;
    for (let cpu = 0; cpu < frame.cpus; cpu++) {
      const mind = transitions.summaries.mindOf(cpu);
      if (!mind) continue;
      const { now, pending, fenced, heads } = mind;
      if (cpu !== owner && (knows(now) || knows(pending))) return false;
      if (knows(fenced) || [...heads.values()].some(knows)) return false;
    }
    const { histories, channels } = transitions.summaries.currentShared;
    const isReleased = histories.some(({ places }) =>
      places.some(({ stores }) => stores.some(({ released }) => knows(released))),
    );
    return !isReleased && ![...channels.values()].some(knows);
  }
}
