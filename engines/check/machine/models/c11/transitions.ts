/** The steps from one summary to the next. Each is worked out once, and then looked up. */
import type { Value } from '../../../../../machine/instruction-set.js';
import { valueAfter } from '../../../../../machine/accesses.js';
import { Interner } from '../../../state/interner.js';
import { PairTable } from '../../../state/pair-table.js';
import type { Frame } from '../../frame.js';
import type { Words } from '../../words.js';
import { Folding } from './folding.js';
import { join, NOTHING, type Knowledge } from './knowledge.js';
import { Needs } from './needs.js';
import { Outlook } from './outlook.js';
import { Rules, type Event, type Option } from './rules.js';
import { Summaries, type Ids } from './summaries.js';
import { overlap, placeOf, Summary, wordsOf, type Extent } from './summary.js';
import { isBlank, tidy } from './tidy.js';

const MAX_KEYS = 500_000;
const OTHER_SIZES = 'other sizes';

/** Most loads change only the mind of their own CPU, and depend on no other. */
type Outcome = { readonly raced: boolean } & ({ readonly ids: Ids } | { readonly mindId: number });

/** What one CPU can do by one access in one summary. */
export interface Ways {
  /** Oldest first. The last is the newest store. */
  readonly options: readonly Option[];
  /** How many places follow each. */
  readonly behind: readonly number[];
  /** Changes the state, and returns whether the access races. */
  take(cpu: number, index: number): boolean;
}

export class Transitions {
  readonly needs: Needs;
  readonly summaries: Summaries;
  readonly folding: Folding;
  /** Set once the search goes on past a race. Plain data then has old values too. */
  followsRaces = false;
  /** How many have had to be worked out. */
  computed = 0;

  private readonly outcomes = new Map<number, Outcome>();
  private readonly ways = new Map<number, Ways>();
  private readonly names: Interner<undefined>;
  private readonly tidying: number;
  private keys = new PairTable();
  private revision = 0;
  private tidiesLater = false;

  constructor(
    private readonly frame: Frame,
    private readonly words: Words,
  ) {
    this.needs = new Needs(frame.sharing);
    this.summaries = new Summaries(frame);
    this.folding = new Folding(frame);
    this.names = new Interner(frame.heap);
    this.tidying = this.numberOf('tidy');
  }

  /** From now on the summary is left untidy until `tidy` is called. It must be tidy now. */
  beginMove(): void {
    this.tidiesLater = true;
    if (!this.summaries.hasTooManyDrafts) return;
    this.summaries.dropDrafts();
    this.forgetAll();
  }

  /** Puts the summary into the one form in which it is stored. */
  tidy(): void {
    const { frame, words, needs, summaries } = this;
    const key = this.keyOf(0, this.tidying);
    let outcome = this.outcomes.get(key);
    if (!outcome) {
      const summary = summaries.copy();
      this.computed++;
      tidy(summary, new Outlook(frame, words, needs, summaries), this.folding);
      outcome = { raced: false, ids: summaries.numbersOf(summary) };
      this.outcomes.set(key, outcome);
    }
    if ('ids' in outcome) summaries.enter(outcome.ids);
  }

  /** `name` must say all that `action` depends on, besides the summary. It returns whether it races. */
  change(
    cpu: number,
    name: string,
    action: (rules: Rules, summary: Summary) => boolean | void,
  ): boolean {
    const key = this.keyOf(cpu, this.numberOf(name));
    let outcome = this.outcomes.get(key);
    if (!outcome) {
      const summary = this.summaries.copy();
      const raced = action(new Rules(summary, cpu, this.needs), summary) === true;
      this.computed++;
      this.outcomes.set(key, (outcome = { raced, ids: this.summaries.draftsOf(summary) }));
    }
    return this.enter(cpu, outcome);
  }

  numberOf(name: string): number {
    return this.names.intern(name, () => undefined);
  }

  /** `number` is that of a name for the event, and `newest` is the value in flat memory. */
  waysOf(cpu: number, number: number, event: Event, newest: Value): Ways {
    const { sharedId, mindIds } = this.summaries;
    const keys = this.currentKeys();
    const value = typeof newest === 'number' ? newest : this.numberOf(String(newest));
    const seen = keys.intern(keys.intern(-1, sharedId.get()), mindIds.get(cpu));
    const key = keys.intern(keys.intern(seen, number), value);
    let ways = this.ways.get(key);
    if (!ways) this.ways.set(key, (ways = this.workOut(cpu, number, event, newest)));
    return ways;
  }

  /** Only a word that has plain accesses needs its atomic ones remembered. */
  judge(rules: Rules, event: Extent & Pick<Event, 'plain'>, writes: boolean): boolean {
    if (!this.hasPlainAccesses(event)) return false;
    const footprint = { address: event.address, bytes: event.bytes, writes, atomic: !event.plain };
    const raced = rules.races(footprint);
    rules.leaveFootprint(footprint);
    return raced;
  }

  hasPlainAccesses(extent: Extent): boolean {
    return wordsOf(extent).some((word) => this.needs.hasAt('plain accesses to', word));
  }

  private workOut(asker: number, number: number, event: Event, newest: Value): Ways {
    const { summaries } = this;
    const own = new Summary(summaries.currentShared, [summaries.mindOf(asker)]);
    const rules = new Rules(own, 0, this.needs);
    const history = this.begin(own, rules, event, newest);
    const only = { place: 0, store: 0, found: newest, stored: valueAfter(event, newest) };
    const all = history >= 0 ? rules.optionsFor(event, history) : [only];
    const options = event.newest ? all.slice(-1) : all;
    const ownOutcomes: Outcome[] = [];
    const take = (cpu: number, index: number): boolean => {
      let outcome: Outcome | undefined = ownOutcomes[index];
      if (outcome) return this.enter(cpu, outcome);
      const state = this.keyOf(cpu, number);
      const value = typeof newest === 'number' ? newest : this.numberOf(String(newest));
      const key = this.keys.intern(this.keys.intern(state, value), index);
      outcome = this.outcomes.get(key) ?? this.make(cpu, event, newest, options[index]);
      if ('mindId' in outcome) ownOutcomes[index] = outcome;
      else this.outcomes.set(key, outcome);
      return this.enter(cpu, outcome);
    };
    return { options, behind: options.map(({ place }) => options.at(-1)!.place - place), take };
  }

  /** Returns the access's history, or -1: plain data that is not raced on has only its newest value. */
  private begin(summary: Summary, rules: Rules, event: Event, newest: Value): number {
    if (event.fenced) rules.fence('seq-cst');
    if (event.plain && !this.followsRaces) return -1;
    const released = this.forgetOtherSizes(summary, event);
    const history = summary.historyOf(event.address, event.bytes, newest);
    if (released === NOTHING) return history;
    const stores = [{ value: newest, taken: false, released }];
    summary.setPlaces(history, [{ ...placeOf(newest), stores }]);
    return history;
  }

  private make(cpu: number, event: Event, newest: Value, option: Option): Outcome {
    const { summaries } = this;
    const summary = summaries.copy();
    const rules = new Rules(summary, cpu, this.needs);
    const history = this.begin(summary, rules, event, newest);
    const writes = option.stored !== undefined;
    rules.read(event, history, option);
    const raced = this.judge(rules, event, writes);
    if (history >= 0) rules.complete(event, history, option);
    else if (writes) forget(summary, (each) => overlap(each, event));
    if (event.fenced) rules.fence('seq-cst');

    this.computed++;
    if (history >= 0 && isBlank(summary.histories[history])) summary.histories.splice(history, 1);
    if (!summary.sharesAllWith(summaries.currentShared)) {
      return { raced, ids: summaries.draftsOf(summary) };
    }
    return { raced, mindId: summaries.draftOfMind(cpu, summary.minds[cpu]!) };
  }

  /** RC11 says nothing of atomics that overlap in part. Returns what their newest stores release. */
  private forgetOtherSizes(summary: Summary, event: Event): Knowledge {
    const isOther = (each: Extent): boolean =>
      overlap(each, event) && (each.address !== event.address || each.bytes !== event.bytes);
    const others = summary.histories.filter(isOther);
    if (others.length === 0) return NOTHING;
    this.frame.gaps.add('mixedSizes');
    for (const word of wordsOf(event)) this.frame.sharing.pin(this.words.cellAt(word).usage);
    // In a channel, it is renumbered with the rest.
    const all = others.map(({ places }) => places.at(-1)!.stores[0].released);
    summary.channels = new Map(summary.channels).set(
      OTHER_SIZES,
      all.reduce((a, b) => join(a, b)),
    );
    forget(summary, isOther);
    const channels = new Map(summary.channels);
    const released = channels.get(OTHER_SIZES) ?? NOTHING;
    channels.delete(OTHER_SIZES);
    summary.channels = channels;
    return released;
  }

  /** What has been worked out holds for as long as the assumptions do. */
  private currentKeys(): PairTable {
    const { revision } = this.frame.sharing;
    if (revision !== this.revision || this.keys.size > MAX_KEYS) this.forgetAll();
    this.revision = revision;
    return this.keys;
  }

  private forgetAll(): void {
    this.keys = new PairTable();
    this.outcomes.clear();
    this.ways.clear();
  }

  /** Stands for the current summary and what the CPU does in it. */
  private keyOf(cpu: number, number: number): number {
    const { cpus } = this.frame;
    const { sharedId, mindIds } = this.summaries;
    const keys = this.currentKeys();
    let key = keys.intern(0, sharedId.get());
    for (let other = 0; other < cpus; other++) key = keys.intern(key, mindIds.get(other));
    return keys.intern(key, number * cpus + cpu);
  }

  private enter(cpu: number, outcome: Outcome): boolean {
    if ('ids' in outcome) this.summaries.enter(outcome.ids);
    else this.summaries.mindIds.set(outcome.mindId, cpu);
    if (!this.tidiesLater) this.tidy();
    return outcome.raced;
  }
}

/** Returns whether there was any such history. */
export function forget(summary: Summary, isToGo: (history: Extent) => boolean): boolean {
  const { length } = summary.histories;
  for (let index = length - 1; index >= 0; index--) {
    if (isToGo(summary.histories[index])) summary.forget(index);
  }
  return summary.histories.length < length;
}
