/**
 * The `c11` model in the exhaustive search. Flat memory holds each location's newest value, and
 * `Transitions` the rest. Nothing is buffered: a load chooses its store, and a store its place.
 */
import {
  compares,
  readSized,
  releases,
  valueAfter,
  wordsWith,
} from '../../../../../machine/accesses.js';
import type { Order, Value } from '../../../../../machine/instruction-set.js';
import type { Happening } from '../../../detectors/events.js';
import { Slots } from '../../../state/state-vector.js';
import { BLOCKED } from '../../decisions.js';
import type { Frame } from '../../frame.js';
import type { SharedMemory } from '../../shared-memory.js';
import type { Cell } from '../../words.js';
import { Freedoms } from './freedom.js';
import { join, NOTHING } from './knowledge.js';
import { orderOf, type Event, type Option } from './rules.js';
import { BLANK_MIND, overlap, wordsOf, type Extent } from './summary.js';
import { forget, Transitions, type Ways } from './transitions.js';

/** A pick names the value that is read, and then which of the stores of it, the latest first. */
const STORES_A_VALUE = 2 ** 16;
/** The pick, and the answer, of a waiter that lets old values pass and goes on waiting. */
export const CATCH_UP = 2 ** 48;
const NO_PICKS: readonly number[] = [];

/** Whether two picks give the guest the same value. */
export function readAlike(one: number, other: number): boolean {
  return Math.floor(one / STORES_A_VALUE) === Math.floor(other / STORES_A_VALUE);
}

/** An access that has been made. */
export interface Made {
  readonly event: Event;
  readonly order: Order;
  readonly found: Value;
  readonly stored: Value | undefined;
  /** How many stores come after the one that it read, or followed. */
  readonly behind: number;
}

/** What an instruction needs each time that it is tried. */
export interface Prepared {
  readonly event: Event;
  /** Equal for equal events. */
  readonly number: number;
  readonly cells: readonly Cell[];
  /** For a wait, the value that it waits to be rid of. */
  readonly seen: Value | undefined;
  /** Whether `Needs` has been told of it. */
  isNoted: boolean;
}

export class C11Memory {
  /** Whether the step under way has raced. */
  raced = false;
  /** Whether it has stored just what it read, where no plain access could race with it. */
  wroteIdly = false;
  /** The upper word of what the last access found. */
  upperWord = 0;
  onAccess?: (cpu: number, made: Made) => void;
  onOrder?: (cpu: number, happening: Happening) => void;
  readonly transitions: Transitions;
  readonly freedoms: Freedoms;
  /** For each word so far, the one order that all its accesses have, if they race with none. */
  private readonly strongOrders = new Map<number, Order>();
  /** With `onRace`: 1 in a state that a race has led to. */
  private readonly pastRace: Slots;

  /** With `onRace`, a race ends no run. */
  constructor(
    private readonly frame: Frame,
    private readonly memory: SharedMemory,
    private readonly onRace?: () => void,
  ) {
    this.transitions = new Transitions(frame, memory.words);
    this.freedoms = new Freedoms(frame, this.transitions, memory.words, onRace === undefined);
    this.pastRace = new Slots(frame.state);
  }

  beginStep(): void {
    this.raced = false;
    this.wroteIdly = false;
    this.freedoms.beginStep();
  }

  get isPastRace(): boolean {
    return this.pastRace.get() === 1;
  }

  prepare(event: Event, seen?: Value): Prepared {
    const { op, address, bytes, value, expected, order, failure, fenced, plain, newest } = event;
    const name = [op, address, bytes, value, expected, order, failure, fenced, plain, newest];
    const number = this.transitions.numberOf(name.join());
    const cells = wordsOf(event).map((at) => this.memory.words.cellAt(at));
    return { event, number, seen, cells, isNoted: false };
  }

  /** A request. It answers with the lower word of what it found, or `CATCH_UP`. */
  access(cpu: number, prepared: Prepared): number {
    const { event, number, cells, seen } = prepared;
    const { sharing, decisions } = this.frame;
    const standing = this.freedoms.standingOf(cpu, event, cells, this.isAlone(cpu));
    const { freedom, isModelled } = standing;
    if (standing.isNoted) this.noteNeeds(prepared);
    if (freedom && (event.op !== 'store' || freedom !== 'free')) {
      for (const { usage } of cells) sharing.read(cpu, usage, freedom);
    }
    // An update by the word's only writer hurries, after which this comparison could only fail.
    if (freedom && compares(event)) for (const { usage } of cells) sharing.mayWrite(cpu, usage);
    if (sharing.stepIsInVain) return BLOCKED;
    const newest = readSized(event.address, event.bytes, this.memory.words.read);
    const ways = isModelled
      ? this.transitions.waysOf(cpu, number, event, newest)
      : alone(event, newest);
    const picks = picksOf(ways, prepared);
    const offered = picks.filter((pick) => pick !== undefined);
    if (newest === seen && offered.length > 0) offered.push(CATCH_UP);
    const pick = decisions.decide('earlier store', offered);
    if (pick === BLOCKED) return BLOCKED;
    if (pick === CATCH_UP) return this.catchUp(cpu, event);
    if (pick === null && newest === seen) return this.answer(newest);

    const index = pick === null ? ways.options.length - 1 : picks.indexOf(pick);
    const option = ways.options[index];
    const behind = ways.behind[index];
    const { found, stored } = option;
    if (freedom && stored !== undefined) {
      for (const { usage } of cells) sharing.write(cpu, usage, freedom);
      this.wroteIdly = freedom === 'free' && this.isIdle(event, option);
    }
    if (sharing.stepIsInVain) return BLOCKED;
    if (ways.take(cpu, index)) this.noteRace();
    this.account(event, option, behind > 0);
    this.onAccess?.(cpu, { event, order: orderOf(event, stored), found, stored, behind });
    if (stored !== undefined) this.write(cpu, prepared, stored, behind === 0);
    return this.answer(found);
  }

  /** A request. */
  fence(cpu: number, order: Order): number {
    this.onOrder?.(cpu, { kind: 'fence', order });
    if (this.isAlone(cpu)) return 0;
    this.noteFence(order);
    this.transitions.change(cpu, order, (rules) => rules.fence(order));
    return 0;
  }

  /** A request. The two stores just made are one step, so the first releases the second too. */
  pair(cpu: number, first: Event, second: Event): number {
    if (this.isAlone(cpu) || first.plain) return 0;
    const { address, bytes, value } = first;
    this.transitions.change(cpu, `pair ${address} ${value} ${second.address}`, (_, summary) => {
      const other = summary.histories.find((each) => each.address === second.address);
      const history = summary.historyOf(address, bytes, value!);
      const { places } = summary.histories[history];
      const last = places.at(-1)!;
      const released = join(last.stores[0].released, other?.places.at(-1)!.stores[0].released);
      const stores = [{ ...last.stores[0], released }];
      summary.setPlaces(history, places.with(-1, { ...last, stores }));
    });
    return 0;
  }

  /** Whoever receives from a channel comes after all who have sent to it. */
  send(cpu: number, channel: string): void {
    this.onOrder?.(cpu, { kind: 'release', channel });
    if (this.isAlone(cpu)) return;
    this.frame.sharing.makeVisible();
    this.transitions.change(cpu, `send ${channel}`, (rules, summary) => {
      const sent = join(rules.send(), summary.channels.get(channel));
      if (sent !== NOTHING) summary.channels = new Map(summary.channels).set(channel, sent);
    });
  }

  receive(cpu: number, channel: string): void {
    this.onOrder?.(cpu, { kind: 'acquire', channel });
    if (this.isAlone(cpu)) return;
    this.frame.sharing.makeVisible();
    this.transitions.change(cpu, `receive ${channel}`, (rules, { channels }) =>
      rules.receive(channels.get(channel) ?? NOTHING),
    );
  }

  /** A new thread begins on an idle CPU, after all that its starter has done. */
  start(starter: number, cpu: number): void {
    this.onOrder?.(starter, { kind: 'release', channel: `start ${cpu}` });
    this.onOrder?.(cpu, { kind: 'acquire', channel: `start ${cpu}` });
    const { needs } = this.transitions;
    needs.noteAt('starts by', starter);
    if (!this.transitions.summaries.isUnused(cpu)) needs.note('second starts');
    this.transitions.change(starter, `start ${cpu}`, (rules, { minds }) => {
      minds[cpu] = { ...BLANK_MIND, now: rules.send() };
    });
  }

  /** The CPU will make no more accesses, so nothing is kept for it. */
  retire(cpu: number): void {
    const { transitions } = this;
    if (!transitions.summaries.mindOf(cpu)) return;
    this.freedoms.noteEnd(cpu);
    transitions.summaries.retire(cpu);
    transitions.change(cpu, 'retire', () => {});
  }

  /** Memory is freed, or cleared for use, which races as a plain store would. */
  free(cpu: number, extent: Extent): void {
    const { transitions, frame, memory } = this;
    if (this.isAlone(cpu) || this.freedoms.isUnpublished(extent)) return;
    for (const word of wordsOf(extent)) {
      const { usage } = memory.words.cellAt(word);
      frame.sharing.load(cpu, usage);
      frame.sharing.store(cpu, usage);
      transitions.needs.noteAt('plain accesses to', word);
    }
    if (this.freedoms.isOwn(cpu, extent)) return;
    const name = `free ${extent.address} ${extent.bytes}`;
    const raced = transitions.change(cpu, name, (rules, summary) => {
      if (!transitions.followsRaces) forget(summary, (each) => overlap(each, extent));
      return transitions.judge(rules, { ...extent, plain: true }, true);
    });
    if (raced) this.noteRace();
  }

  /** A request, for memory that is about to be copied or overwritten as a whole. */
  settle(cpu: number, extent: Extent): number {
    if (this.isAlone(cpu)) return 0;
    this.frame.sharing.makeVisible();
    this.transitions.change(cpu, `settle ${extent.address} ${extent.bytes}`, (_, summary) => {
      if (forget(summary, (each) => overlap(each, extent))) this.frame.gaps.add('mixedSizes');
    });
    return 0;
  }

  /** All that `setup` does comes before the rest, and all that a retired CPU does, in `finish`, after. */
  private isAlone(cpu: number): boolean {
    const { frame, transitions } = this;
    return frame.settingUp || frame.mainIsAlone || !transitions.summaries.mindOf(cpu);
  }

  private isIdle(event: Event, { found, stored }: Option): boolean {
    return event.op !== 'store' && stored === found && !this.transitions.hasPlainAccesses(event);
  }

  private noteNeeds(prepared: Prepared): void {
    if (prepared.isNoted) return;
    prepared.isNoted = true;
    const { event } = prepared;
    const { needs } = this.transitions;
    const { op, address, order, fenced, plain, newest } = event;
    const orders = compares(event) ? [order, event.failure] : [order];
    if (fenced) this.noteFence('seq-cst');
    if (!newest && (op === 'load' || compares(event))) needs.noteAt('loads of', address);
    if (plain) {
      for (const word of wordsOf(event)) needs.noteAt('plain accesses to', word);
      return;
    }
    if (!fenced && orders.includes('seq-cst')) needs.note('seq-cst accesses');
    const isPeek = newest && op === 'load';
    if (!isPeek && !this.isStrong(event, orders)) needs.noteAt('weak accesses to', address);
    if (op === 'load' || releases(order)) return;
    needs.note('relaxed stores');
    needs.noteAt('relaxed stores to', address);
  }

  /** A word has no weak race if it is used only as seq-cst, or only as a lock of the library's is. */
  private isStrong({ address, order, newest }: Event, orders: readonly Order[]): boolean {
    const isLocks = newest === true && order === 'acq-rel';
    if (!isLocks && orders.some((each) => each !== 'seq-cst')) return false;
    if (!this.strongOrders.has(address)) this.strongOrders.set(address, order);
    return this.strongOrders.get(address) === order;
  }

  private noteFence(order: Order): void {
    const { needs } = this.transitions;
    if (order === 'seq-cst') needs.note('seq-cst fences');
    if (order !== 'relaxed' && order !== 'release') needs.note('acquire fences');
  }

  private noteRace(): void {
    const { onRace, transitions } = this;
    if (!onRace) {
      this.raced = true;
      return;
    }
    if (transitions.followsRaces) return this.pastRace.set(1);
    onRace();
    transitions.followsRaces = true;
    transitions.needs.note('weak races');
    this.frame.sharing.startAgain();
  }

  /**
   * Fairness would make a waiter read any old value that it could, though it may as well miss them.
   * So it has this step too, after which it has none to read.
   */
  private catchUp(cpu: number, { address }: Event): number {
    this.transitions.change(cpu, `catch up ${address}`, (rules, summary) => {
      const history = summary.histories.findIndex((each) => each.address === address);
      const view = summary.bitsUpTo(history, summary.histories[history].places.length - 1);
      rules.learn({ ...NOTHING, view });
    });
    return CATCH_UP;
  }

  /**
   * Only finitely many accesses can go before any one store (Lahav et al., OOPSLA 2021). So a loop may
   * read an old value only if it is stored again, and store early only if another store goes last.
   */
  private account({ op, address }: Event, { found, stored }: Option, isEarly: boolean): void {
    const { ledger } = this.frame.decisions;
    if (!ledger) return;
    if (isEarly && op !== 'store') ledger.owe(0, `word ${address} ${found}`);
    if (stored === undefined) return;
    ledger.pay(0, `word ${address} ${stored}`);
    if (isEarly) ledger.owe(0, `end of ${address}`);
    else ledger.pay(0, `end of ${address}`);
  }

  private write(cpu: number, { event, cells }: Prepared, value: Value, isNewest: boolean): void {
    const { memory } = this;
    const old = cells.map((cell) => memory.words.get(cell));
    const words = wordsWith(old, event.address, event.bytes, value);
    cells.forEach((cell, index) => {
      memory.reservations.takeFromOthers(cpu, cell.address);
      if (isNewest) memory.commit(cpu, cell, words[index]);
    });
  }

  private answer(found: Value): number {
    if (typeof found === 'number') return found;
    this.upperWord = Number(found >> 32n);
    return Number(BigInt.asUintN(32, found));
  }
}

function alone(event: Event, found: Value): Ways {
  const options = [{ place: 0, store: 0, found, stored: valueAfter(event, found) }];
  return { options, behind: [0], take: () => false };
}

/** For each option but the last, its pick, unless it is not worth trying. */
function picksOf({ options }: Ways, { event, seen }: Prepared): readonly (number | undefined)[] {
  if (options.length === 1) return NO_PICKS;
  const picks: (number | undefined)[] = [];
  const counts = new Map<number, number>();
  for (let index = options.length - 2; index >= 0; index--) {
    const { found, place } = options[index];
    const isStore = event.op === 'store';
    if (isStore ? place === options[index + 1].place : found === seen) continue;
    const value = isStore ? 0 : Number(BigInt.asUintN(32, BigInt(found)));
    const rank = counts.get(value) ?? 0;
    counts.set(value, rank + 1);
    picks[index] = value * STORES_A_VALUE + rank;
  }
  return picks;
}
