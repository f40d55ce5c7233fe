/** The summary as part of the state: a number for its shared part, and one for each CPU's mind. */
import { Interner } from '../../../state/interner.js';
import type { Slots } from '../../../state/state-vector.js';
import type { Frame } from '../../frame.js';
import { BLANK_MIND, keyOfMind, keyOfShared, NOTHING_SHARED, Summary } from './summary.js';
import type { Mind, Shared } from './summary.js';

/** In place of a mind's number: the CPU's code has ended, or it has had none since the last `reset`. */
const RETIRED = 1;
const UNUSED = 2;

const FEW_SUMMARIES = 100;
const MAX_KEPT_DRAFTS = 100_000;
const MAX_YOUNG_DRAFTS = 1500;

/** The number of the shared part, and then of each mind. */
export type Ids = readonly number[];

/**
 * Equal parts have one number, which costs more to find than the part did to work out. So between
 * the steps of a move, a part is only a draft, with a negative number of its own.
 */
export class Summaries {
  readonly sharedId: Slots;
  readonly mindIds: Slots;
  private readonly shared: Interner<Shared>;
  private readonly minds: Interner<Mind | undefined>;
  private drafts: (Shared | Mind)[] = [];

  constructor(private readonly frame: Frame) {
    const { state, heap, cpus } = frame;
    this.shared = new Interner(heap);
    this.minds = new Interner(heap);
    this.sharedId = state.addDrifting();
    this.mindIds = state.addColumn(cpus, 'drifts');
    this.shared.intern(keyOfShared(NOTHING_SHARED), () => NOTHING_SHARED);
    this.numberOfMind(BLANK_MIND);
    this.minds.intern('retired', () => undefined);
    this.minds.intern('unused', () => undefined);
  }

  /** Among few summaries the same steps recur. Among many, it is cheaper that drafts die young. */
  get hasTooManyDrafts(): boolean {
    const recur = this.shared.values.length <= FEW_SUMMARIES;
    return this.drafts.length > (recur ? MAX_KEPT_DRAFTS : MAX_YOUNG_DRAFTS);
  }

  /** This and `mindOf` are of the current state, and are only to be looked at. */
  get currentShared(): Shared {
    const id = this.sharedId.get();
    return id < 0 ? (this.drafts[~id] as Shared) : this.shared.values[id];
  }

  mindOf(cpu: number): Mind | undefined {
    const id = this.mindIds.get(cpu);
    return id < 0 ? (this.drafts[~id] as Mind) : this.minds.values[id];
  }

  isUnused(cpu: number): boolean {
    return this.mindIds.get(cpu) === UNUSED;
  }

  boot(isIdle: (cpu: number) => boolean): void {
    for (let cpu = 0; cpu < this.frame.cpus; cpu++) if (isIdle(cpu)) this.mindIds.set(UNUSED, cpu);
  }

  retire(cpu: number): void {
    this.mindIds.set(RETIRED, cpu);
  }

  /** Everything so far happens before everything to come. */
  reset(): void {
    this.sharedId.set(0);
    for (let cpu = 0; cpu < this.frame.cpus; cpu++) {
      this.mindIds.set(this.mindOf(cpu) ? 0 : UNUSED, cpu);
    }
  }

  /** A copy of the current summary, to work on. */
  copy(): Summary {
    const minds = [];
    for (let cpu = 0; cpu < this.frame.cpus; cpu++) minds.push(this.mindOf(cpu));
    return new Summary(this.currentShared, minds);
  }

  enter(ids: Ids): void {
    this.sharedId.set(ids[0]);
    for (let cpu = 0; cpu < this.frame.cpus; cpu++) this.mindIds.set(ids[cpu + 1], cpu);
  }

  private numberOfMind(mind: Mind): number {
    return this.minds.intern(keyOfMind(mind), () => mind);
  }

  /** For a changed copy of the current summary, as is `draftsOf`. */
  numbersOf(summary: Summary): Ids {
    const { histories, footprints, channels } = summary;
    const id = this.shared.intern(keyOfShared(summary), () => ({
      histories,
      footprints,
      channels,
    }));
    return this.withMinds(id, summary, (mind) => this.numberOfMind(mind));
  }

  draftsOf(summary: Summary): Ids {
    return this.withMinds(this.draft(summary), summary, (mind) => this.draft(mind));
  }

  /** For a CPU whose mind is all that has changed, if even that has. */
  draftOfMind(cpu: number, mind: Mind): number {
    return mind === this.mindOf(cpu) ? this.mindIds.get(cpu) : this.draft(mind);
  }

  /** No state may hold one any more. */
  dropDrafts(): void {
    this.drafts = [];
  }

  private draft(part: Shared | Mind): number {
    this.drafts.push(part);
    return ~(this.drafts.length - 1);
  }

  private withMinds(sharedId: number, { minds }: Summary, idOf: (mind: Mind) => number): Ids {
    const ids = [sharedId];
    minds.forEach((mind, cpu) => ids.push(mind ? idOf(mind) : this.mindIds.get(cpu)));
    return ids;
  }
}
