/**
 * Partial-order reduction. A move is one choice, followed by all that its CPU can do next without
 * any other noticing. Only the states between moves are stored. Nothing is lost, for three reasons:
 *
 * 1. A merged step is invisible (machine/sharing.ts), so it commutes with every step of every other
 *    CPU. In any execution it can be moved back to just after its own CPU's previous step.
 * 2. It must also commute with what can happen to its own CPU. A drain commutes with the CPU's
 *    steps, whose loads see the store either way. An interrupt does not: see `mayMergeStep`.
 * 3. Merging stops where a thread repeats itself, and every stored state is expanded in full, so no
 *    loop can shut the other CPUs out.
 *
 * The steps of a section (machine/thread-instructions.ts) are merged whether visible or not, and a
 * CPU that is started joins the move that starts it, for as long as its own steps are invisible.
 *
 * Under `c11` a load may wait and a store may hurry (machine/models/c11/freedom.ts), so a move is
 * longer: steps that may wait, then any one step, then steps that may hurry (Lipton's reduction).
 * In any execution, take the first step that may not wait. Its CPU's earlier steps can all be put
 * off until just before it, and its next ones brought forward, which gives such a move. A move may
 * also stop short anywhere, as it does at a step that is blocked. Each way that any of its steps
 * can go is a move of its own. A thread that waits to join another hurries too, once that has ended.
 */
import type { DetectorEvent } from '../detectors/index.js';
import type { Purpose } from '../machine/sharing.js';
import type { StepEnd, Thread } from '../machine/thread.js';
import type { Status, World } from '../machine/world.js';
import type { Choice, Picks } from '../schedule.js';
import { Checkpoint } from '../state/state-vector.js';
import { CHANGES_MEMORY, PROGRESS } from './graph.js';
import { IdleTurns } from './idle-turns.js';
import { Symmetry } from './symmetry.js';

const MAX_MERGED_STEPS = 1000;
const MAX_UNTIDY_STEPS = 64;
/** Ways that meet again are only seen to between moves, so a move with this many goes no further. */
const MAX_WAYS = 2 ** 14;

/** A step after a move's first, by its number in the move, that does not go the usual way. */
interface Swerve {
  readonly at: number;
  readonly picks: Picks;
}

/** A move goes by its first choice. */
export type Move = Choice & { readonly swerves?: readonly Swerve[] };

const NO_SWERVES: readonly Swerve[] = [];

/** Follows the choices that moves are made of. */
export interface Witness {
  /** A choice is about to be tried. It may be taken back. */
  trying?(): void;
  /** `thread` is the one that made it. */
  made(choice: Choice, thread: Thread): void;
  /** The last so many were a turn of a loop that changed nothing, and have been taken back. */
  undone?(count: number): void;
}

/** Writes down the choices that lead to the current state. */
export function pathWitness(path: Choice[]): Witness {
  return {
    made: (choice) => path.push(choice),
    undone: (count) => path.splice(-count),
  };
}

export class Mover {
  /** How many steps have been tried, as a measure of effort that does not depend on the host. */
  work = 0;
  /** `PROGRESS` and `CHANGES_MEMORY`, if any part of the last move did so. */
  marks = 0;
  private witness: Witness | undefined;
  private symmetry: Symmetry | undefined;
  private readonly beforeMerge: Checkpoint;
  private run = 0;
  /** The CPUs that the move has started, or may have let go on. */
  private readonly started: number[] = [];
  private readonly idleTurns: IdleTurns;

  // Of the move under way.
  private current: Move | undefined;
  private others: Move[] | undefined;
  private length = 0;
  private ways = 1;
  /** Whether all its steps so far may wait, so that any step can be its next. */
  private isOpen = false;
  private hasEnded = false;

  constructor(readonly world: World) {
    this.beforeMerge = new Checkpoint(world.state);
    this.idleTurns = new IdleTurns(world);
  }

  /** Does `action` in front of the witness. */
  watched<Result>(witness: Witness, action: () => Result): Result {
    this.witness = witness;
    try {
      return action();
    } finally {
      this.witness = undefined;
    }
  }

  /** Goes to the first state worth storing. */
  start(): void {
    const { world } = this;
    this.begin(undefined, undefined);
    world.boot();
    if (!world.sharing.reduce) return;
    if (world.settingUp) this.runOn(0);
    else this.startMains();
    this.runOnStarted();
  }

  /** Applies a choice with all that merges into it. Its other ways to go join `choices`. */
  move(move: Move, choices?: Move[]): Status {
    const { world } = this;
    const { kind, cpu } = move;
    const thread = world.threadOf(cpu)!;
    const choice = firstChoiceOf(move);
    this.begin(move, choices);
    const status = this.attempt(choice, this.isOpen ? 'joined' : 'own');
    this.addOtherWays();
    this.checkAnonymity(thread);
    if (status === 'blocked') return status;
    this.keep(choice, thread);
    if (status === 'ended' || !world.sharing.reduce) return status;

    if (kind === 'step' && thread.endsSetup) this.startMains();
    else if (kind === 'step' || kind === 'rouse') this.runOn(cpu, thread);
    else if (kind === 'drain') {
      this.mergeDrains(cpu);
      // A fence may have been waiting for this.
      if (world.memory.isDrained(cpu)) this.runOn(cpu);
    } else this.tidy();
    if (this.hasEnded) return 'ended';
    this.runOnStarted();
    return status;
  }

  /** Puts the state into the one form in which it is stored. */
  normalise(): void {
    const { sharing, settingUp } = this.world;
    if (sharing.symmetric && !settingUp) this.symmetry!.sort();
  }

  private begin(move: Move | undefined, others: Move[] | undefined): void {
    this.current = move;
    this.others = others;
    this.marks = 0;
    this.started.length = 0;
    this.length = 0;
    this.ways = 1;
    this.isOpen = move?.kind === 'step' && this.world.sharing.reorders;
    this.hasEnded = false;
    this.idleTurns.begin(this.isOpen);
    if (this.world.sharing.reduce) this.world.memory.c11?.transitions.beginMove();
  }

  /** For the step just tried. Those of the steps before the last swerve are known already. */
  private addOtherWays(): void {
    const { current, others, length: at } = this;
    const { decisions } = this.world;
    if (decisions.offered.length === 0 || !current) return;
    for (const unusual of decisions.offered) this.ways *= 1 + unusual.length;
    const { cpu, swerves = NO_SWERVES } = current;
    if (!others || at < (swerves.at(-1)?.at ?? 0)) return;
    const earlier = swerves.filter((swerve) => swerve.at < at);
    for (const picks of decisions.otherWays()) {
      if (at === 0) others.push({ kind: 'step', cpu, picks });
      else others.push({ swerves: [...earlier, { at, picks }], ...firstChoiceOf(current) });
    }
  }

  /**
   * What a CPU has learnt of itself by the end of its first step, which touches no memory, is just
   * part of its state. So CPUs are compared only after that step, which need not be anonymous.
   */
  private startMains(): void {
    const { world } = this;
    for (const step of world.steps) {
      const started = this.mergeStep(step.cpu) && world.lastStep!.events.every(isWait);
      if (!started) world.sharing.dropSymmetry();
    }
    this.symmetry ??= new Symmetry(world);
    if (!this.symmetry.holdsAtStart()) world.sharing.dropSymmetry();
    for (const { cpu } of world.steps) this.runOn(cpu);
  }

  /** Those may start others in turn, and even for ever. */
  private runOnStarted(): void {
    const { started, world } = this;
    this.isOpen = false;
    this.idleTurns.begin(false);
    for (let index = 0; index < started.length && index < world.cpus; index++) {
      if (world.threadOf(started[index])) this.runOn(started[index]);
    }
  }

  private runOn(cpu: number, from?: Thread): void {
    this.mergeSteps(cpu, from);
    if (!this.hasEnded) this.tidy();
  }

  private tidy(): void {
    this.world.memory.c11?.transitions.tidy();
  }

  private mergeSteps(cpu: number, from?: Thread): void {
    const run = ++this.run;
    if (from) from.mergedIn = run;
    for (let count = 0; count < MAX_MERGED_STEPS; count++) {
      this.mergeDrains(cpu);
      const thread = this.world.threadOf(cpu)!;
      if (thread.mergedIn === run) return this.undoIdleTurn(thread);
      if (!this.mergeStep(cpu)) return;
      this.checkAnonymity(thread);
      thread.mergedIn = run;
      if (this.hasEnded) return;
      if ((count + 1) % MAX_UNTIDY_STEPS === 0) this.tidy();
    }
  }

  private undoIdleTurn(thread: Thread): void {
    const count = this.idleTurns.undo(thread);
    if (count > 0) this.witness?.undone?.(count);
  }

  /** A store to a private word leaves the buffer as soon as the model lets it. */
  private mergeDrains(cpu: number): void {
    const { world } = this;
    const { memory, sharing } = world;
    while (!memory.isDrained(cpu)) {
      const thread = world.threadOf(cpu)!;
      const alone = world.isAlone(thread) || world.sectionOf(thread) === 'indivisible';
      const { drainable } = memory.bufferOf(cpu);
      const store = drainable.find(({ cell }) => alone || sharing.isPrivate(cpu, cell.usage));
      if (!store || !this.merge({ kind: 'drain', cpu, address: store.address }, thread)) return;
    }
  }

  private mergeStep(cpu: number): boolean {
    const thread = this.world.threadOf(cpu)!;
    if (!this.mayMergeStep(cpu, thread)) return false;
    const swerve = this.current?.swerves?.find(({ at }) => at === this.length);
    const choice: Choice = swerve
      ? { kind: 'step', cpu, picks: swerve.picks }
      : this.world.steps[cpu];
    return this.merge(choice, thread);
  }

  private mayMergeStep(cpu: number, thread: Thread): boolean {
    // A spurious wake-up is another way on from the same state.
    if (!thread.instruction || thread.mayWakeSpuriously) return false;
    // The search may put this off (rule 3 of machine/twins.ts).
    if (this.world.twins?.isJoining(thread)) return false;
    // Under `c11`, a step that was visible in one state need not be in the next.
    const isKnownVisible = thread.steps[cpu]?.visible && !this.world.memory.c11;
    if (isKnownVisible && !this.world.sectionOf(thread)) return false;
    // A handler could run first, and would tell the difference unless the step is internal.
    if (this.isInterruptible(thread)) return thread.internal;
    // Even while interrupts are masked, a tick can become pending before the timer is disarmed.
    return thread.instruction !== 'setTimer';
  }

  /** Makes the choice, and takes it back if it proves to be one that others could notice. */
  private merge(choice: Choice, thread: Thread): boolean {
    const { world } = this;
    this.beforeMerge.save();
    const { isOpen } = this;
    const status = this.attempt(choice, isOpen ? 'joined' : 'merged');
    const fits = isOpen ? status !== 'blocked' : status === 'moved' && this.wentUnseen(thread);
    const step = world.lastStep;
    // A handler may move the thread to another CPU, which only a step that asks can tell.
    if (fits && (!step || !this.isInterruptible(thread) || isSameOnAnyCpu(step))) {
      this.hasEnded = status === 'ended';
      this.addOtherWays();
      this.keep(choice, thread);
      return true;
    }
    this.beforeMerge.restore();
    return false;
  }

  private wentUnseen(thread: Thread): boolean {
    const { world } = this;
    const { stepIsVisible, stepMayHurry, reorders } = world.sharing;
    if (!stepIsVisible) return true;
    if (stepMayHurry && reorders && this.current && this.ways < MAX_WAYS) return true;
    const hasOneWay = world.decisions.offered.every((unusual) => unusual.length === 0);
    return hasOneWay && world.sectionOf(thread) !== undefined;
  }

  private attempt(choice: Choice, purpose: Purpose): Status {
    this.work++;
    this.witness?.trying?.();
    this.idleTurns.mark();
    return this.world.apply(choice, purpose);
  }

  private keep(choice: Choice, thread: Thread): void {
    const { world } = this;
    if (world.lastStep?.progress) this.marks |= PROGRESS;
    if (world.changedMemory) this.marks |= CHANGES_MEMORY;
    if (world.lastStep?.started !== undefined) this.started.push(world.lastStep.started);
    this.length++;
    this.witness?.made(choice, thread);
    if (!world.sharing.reorders) return;
    const mayWait = this.isOpen && this.mayWait(thread);
    this.idleTurns.noteStep(thread, this.isOpen, mayWait);
    this.isOpen = mayWait && this.ways < MAX_WAYS;
    if (world.lastStep?.next?.finished) this.addJoiners();
  }

  private mayWait(thread: Thread): boolean {
    const { sharing, lastStep } = this.world;
    return sharing.stepMayWait && !thread.section && lastStep?.started === undefined;
  }

  private addJoiners(): void {
    const { world } = this;
    for (const { cpu } of world.steps) {
      if (world.threadOf(cpu)?.instruction === 'awaitFrom') this.started.push(cpu);
    }
  }

  /** For the step that `thread` has just made, if the last choice was one. */
  private checkAnonymity(thread: Thread): void {
    const { lastStep, sharing } = this.world;
    if (!lastStep || (thread.anonymous && !lastStep.personal)) return;
    if (!this.world.settingUp) sharing.dropSymmetry();
  }

  private isInterruptible(thread: Thread): boolean {
    return this.world.sharing.interrupts && !thread.masked;
  }
}

function firstChoiceOf(move: Move): Choice {
  if (!move.swerves) return move;
  if (move.kind === 'rouse') return { kind: 'rouse', cpu: move.cpu };
  if (move.kind !== 'step') return move;
  const { kind, cpu, picks } = move;
  return picks ? { kind, cpu, picks } : { kind, cpu };
}

function isSameOnAnyCpu({ personal, events }: StepEnd): boolean {
  return !personal && events.every(isWait);
}

function isWait(event: DetectorEvent): boolean {
  return event.kind === 'lock' && event.event === 'wait';
}
