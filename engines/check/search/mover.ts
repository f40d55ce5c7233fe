import type { DetectorEvent } from '../detectors/index.js';
import type { Thread } from '../machine/thread.js';
import type { Status, World } from '../machine/world.js';
import type { Choice } from '../schedule.js';
import { Checkpoint } from '../state/state-vector.js';
import { Symmetry } from './symmetry.js';

const MAX_MERGED_STEPS = 1000;

/** Is told of each choice that a move is made of, with the thread that made it. */
export type Witness = (choice: Choice, thread: Thread) => void;

/**
 * Partial-order reduction. A step that commutes with whatever any other CPU can do is merged with
 * the step before it, so nothing is interleaved between them. Merging stops where a thread repeats
 * itself, and every stored state is expanded in full, so no loop can shut the other CPUs out.
 */
export class Mover {
  witness: Witness | undefined;
  /** How many steps have been tried, as a measure of effort that does not depend on the host. */
  work = 0;
  private symmetry: Symmetry | undefined;
  private readonly beforeMerge: Checkpoint;
  private run = 0;

  constructor(readonly world: World) {
    this.beforeMerge = new Checkpoint(world.state);
  }

  /** Goes to the first state worth storing. */
  start(): void {
    const { world } = this;
    const { sharing } = world;
    world.boot();
    if (!sharing.reduce) return;
    // What a CPU has learnt of itself by the end of its first step is just part of its state.
    const { symmetric } = sharing;
    sharing.symmetric = false;
    let booted = true;
    for (let cpu = 0; cpu < world.cpus; cpu++) {
      const merged = this.merge(cpu, world.threadOf(cpu)!);
      booted &&= merged && world.lastStep!.events.every(isWait);
    }
    sharing.symmetric = symmetric && booted;
    this.symmetry ??= new Symmetry(world);
    for (let cpu = 0; cpu < world.cpus; cpu++) this.runOn(cpu);
  }

  /** Applies a choice with all that merges into it. Its stale alternatives join `choices`. */
  move(choice: Choice, choices?: Choice[]): Status {
    const { world } = this;
    const thread = world.threadOf(choice.cpu)!;
    world.progressed = world.memory.changed = false;
    this.work++;
    const status = world.apply(choice);
    if (choices && world.memory.offered.length > 0) world.addAlternatives(choice, choices);
    if (status === 'blocked') return status;
    this.witness?.(choice, thread);
    if (status !== 'moved' || !world.sharing.reduce) return status;
    const { kind, cpu } = choice;
    if (kind === 'step') this.runOn(cpu, thread);
    // A fence may have been waiting for this.
    else if (kind === 'drain' && world.memory.bufferIds.get(cpu) === 0) this.runOn(cpu);
    return status;
  }

  /** Puts the state into the one form in which it is stored. */
  normalise(): void {
    if (this.world.sharing.symmetric) this.symmetry!.sort();
  }

  private runOn(cpu: number, from?: Thread): void {
    const run = ++this.run;
    if (from) from.mergedIn = run;
    for (let count = 0; count < MAX_MERGED_STEPS; count++) {
      const thread = this.world.threadOf(cpu)!;
      if (thread.mergedIn === run || !this.merge(cpu, thread)) return;
      thread.mergedIn = run;
    }
  }

  private merge(cpu: number, thread: Thread): boolean {
    const { world } = this;
    const { sharing, memory, progressed } = world;
    const { instruction } = thread;
    if (!instruction || thread.steps[cpu]?.visible) return false;
    const interruptible = sharing.interrupts && !thread.masked;
    if (interruptible ? !thread.internal : instruction === 'setTimer') return false;

    const { changed } = memory;
    this.beforeMerge.save();
    this.work++;
    sharing.merging = true;
    const moved = world.apply(world.steps[cpu]) === 'moved';
    sharing.merging = false;
    const step = world.lastStep;
    // A handler may move the thread to another CPU, which only a step that asks can tell.
    const movable = moved && !step!.personal && step!.events.every(isWait);
    if (moved && !sharing.visible && (movable || !interruptible)) {
      this.witness?.(world.steps[cpu], thread);
      return true;
    }
    this.beforeMerge.restore();
    world.progressed = progressed;
    memory.changed = changed;
    return false;
  }
}

function isWait(event: DetectorEvent): boolean {
  return event.kind === 'lock' && event.event === 'wait';
}
