/** Chooses the steps that explain a failure, by following its values back. */
import { actionOf, type Step, type StepLog } from './steps.js';

const MAX_CAUSES = 24;
const MAX_WITH_SURROUNDINGS = 30;
/** How many of a thread's steps before a store are searched for what it had read. */
const LOOK_BACK = 8;
const READS_BEFORE_STORE = 3;
/** So many stores by other threads, in a failing value's history, have the reads that led to them shown. */
const STORES_EXPLAINED = 2;
/** A call this close to a cause is shown with it, since it is often the lock around it. */
const NEIGHBOURS = 2;
/** How many steps stay at each end of a long stretch by one thread. */
const STRETCH_END = 3;

export class Causes {
  readonly chosen = new Set<Step>();
  /** What has been followed already. A loop's earlier turns would only say it again. */
  private readonly followed = new Set<string>();

  constructor(private readonly log: StepLog) {}

  /** Chooses a load, the store that it read, the load which that was computed from, and so on back. */
  followValue(read: Step): void {
    let stores = 0;
    for (let step: Step | undefined = read; step && this.isNews(step); step = this.originOf(step)) {
      this.chooseWithRace(step);
      if (step.thread === read.thread || !step.writes || ++stores > STORES_EXPLAINED) continue;
      const inputs = lastReads(thisTurn(this.before(step, LOOK_BACK), step));
      for (const input of inputs.slice(0, READS_BEFORE_STORE)) this.chooseWithSource(input);
    }
  }

  /** Chooses a step that steered its thread, and the store that it read or the call that it waited for. */
  chooseWithSource(step: Step): void {
    this.chooseWithRace(step);
    if (this.chosen.size >= MAX_CAUSES) return;
    const { call, waited } = step;
    if (!call || call.outcome) this.choose(step.sources.at(-1));
    if (call?.subject !== undefined && (waited || !call.ended)) this.choose(this.wakerOf(step));
  }

  /** A call that lets another thread go on announces what its own thread has just stored. */
  chooseAnnounced(step: Step): void {
    const signal = step.call && step.sources.at(-1);
    if (!signal?.call || !this.chosen.has(signal)) return;
    for (const earlier of this.before(signal, NEIGHBOURS)) {
      if (earlier.writes && !earlier.call) this.choose(earlier);
    }
  }

  /** Chooses a step, and those that its row speaks of. */
  choose(step: Step | undefined): void {
    if (!step || this.chosen.has(step)) return;
    this.chosen.add(step);
    this.choose(step.drain);
    this.choose(step.raced);
    if (step.kind === 'drain') this.choose(step.sources[0]);
    if (!destroysUpdate(step)) return;
    for (const store of [step.kind === 'drain' ? step.sources.at(0) : step, step.raced]) {
      this.choose(store && this.originOf(store));
    }
  }

  /** Adds the calls next to each cause, and any step or two that lie between causes. */
  addSurroundings(): void {
    const causes = new Set(this.chosen);
    const isLock = ({ call }: Step): boolean => call?.subject !== undefined;
    for (const step of causes) {
      if (step.kind === 'drain') continue;
      if (this.chosen.size >= MAX_WITH_SURROUNDINGS) break;
      for (const side of [this.before(step, NEIGHBOURS + 1), this.after(step, NEIGHBOURS + 1)]) {
        const next = side.findIndex((other) => causes.has(other));
        const near = next >= 0 ? side.slice(0, next) : side.slice(0, NEIGHBOURS).filter(isLock);
        for (const other of near) this.choose(other);
      }
    }
    // A row to say that one step is left out would be no shorter than the step.
    for (const step of [...this.chosen]) {
      const [between, next] = step.kind === 'drain' ? [] : this.after(step, 2);
      if (this.chosen.has(next)) this.choose(between);
    }
  }

  /** The last call of another thread on what `step` waits on. If it still waits, that came too soon. */
  private wakerOf({ thread, call, end }: Step): Step | undefined {
    return this.log.steps.findLast(
      (other) =>
        other.thread !== thread &&
        other.call?.ended === true &&
        other.call.subject === call!.subject &&
        (!call!.ended || other.start.time < end.time),
    );
  }

  private isNews({ thread, kind, position, addresses }: Step): boolean {
    const key = `${thread.index} ${kind} ${position?.file}:${position?.line} ${addresses[0]}`;
    const isNews = !this.followed.has(key) && this.chosen.size < MAX_CAUSES;
    this.followed.add(key);
    return isNews;
  }

  /** Where a step's value came from. A store with no load of its own word may copy the last load. */
  private originOf(step: Step): Step | undefined {
    if (step.sources.length > 0 || !step.writes || step.call) return step.sources.at(-1);
    const previous = this.before(step, 1).at(0);
    const isCopy = previous?.kind === 'read' && previous.position?.line === step.position?.line;
    const isUpdate = previous?.kind === 'read' && previous.addresses[0] === step.addresses[0];
    return step.basis ?? (isCopy || isUpdate ? previous : undefined);
  }

  /** With a load comes the store that put its value out of date before its thread acted on it. */
  private chooseWithRace(step: Step): void {
    this.choose(step);
    if (step.kind !== 'read') return;
    const action = this.after(step, LOOK_BACK).find(({ writes, call }) => writes && !call);
    const isRival = ({ start, writes, thread, addresses }: Step): boolean =>
      writes &&
      thread !== step.thread &&
      addresses.includes(step.addresses[0]) &&
      start.time > step.start.time &&
      start.time < (action?.start.time ?? Infinity);
    this.choose(this.log.steps.find(isRival));
  }

  /** Its thread's steps, nearest first. */
  private before(step: Step, count: number): Step[] {
    const earlier = this.stepsOfThread(step).filter(({ nth }) => nth < step.nth);
    return earlier.slice(-count).reverse();
  }

  private after(step: Step, count: number): Step[] {
    return this.stepsOfThread(step)
      .filter(({ nth }) => nth > step.nth)
      .slice(0, count);
  }

  private stepsOfThread({ thread, nth }: Step): Step[] {
    const isNear = (other: Step): boolean =>
      other.thread === thread && other.kind !== 'drain' && Math.abs(other.nth - nth) <= LOOK_BACK;
    const near = new Set([...this.log.steps, ...this.log.recentOf(thread)].filter(isNear));
    return [...near].sort((a, b) => a.nth - b.nth);
  }
}

export function destroysUpdate({ remark }: Step): boolean {
  return remark?.kind === 'overwrites';
}

/** Of the steps before `step`, nearest first, those since its thread last did the same. */
export function thisTurn(steps: readonly Step[], step: Step): Step[] {
  const previous = steps.findIndex(
    ({ kind, position }) => kind === step.kind && position?.line === step.position?.line,
  );
  return steps.slice(0, previous < 0 || step.kind === 'read' ? undefined : previous);
}

/** Of steps that are given nearest first, the nearest to read each word or to call each function. */
export function lastReads(steps: readonly Step[]): Step[] {
  const byWord = new Map<number | string, Step>();
  for (const step of steps) {
    const reads = step.kind === 'read' || step.sources.length > 0 || step.call?.outcome;
    const key = step.call ? actionOf(step) : step.addresses[0];
    if (reads && !step.sleeps && !byWord.has(key)) byWord.set(key, step);
  }
  return [...byWord.values()];
}

/** The last `count` steps, without the middle of any long stretch by one thread. */
export function lastSteps(steps: readonly Step[], count: number): Step[] {
  const isInStretch = (index: number): boolean => {
    const around = steps.slice(Math.max(0, index - STRETCH_END), index + STRETCH_END + 1);
    const isFull = around.length > 2 * STRETCH_END;
    return isFull && around.every(({ thread }) => thread === steps[index].thread);
  };
  const last: Step[] = [];
  for (let index = steps.length - 1; index >= 0 && last.length < count; index--) {
    if (!isInStretch(index)) last.push(steps[index]);
  }
  return last;
}
