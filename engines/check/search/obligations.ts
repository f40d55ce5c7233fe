import { bootHandle } from '../detectors/places.js';
import { OWN_BOOT_CONTEXT } from '../machine/core-state.js';
import type { Ledger } from '../machine/decisions.js';
import type { Thread } from '../machine/thread.js';
import { DROP_INTERRUPTS } from '../machine/threads.js';
import { isOptional } from '../machine/open-choices.js';
import type { World } from '../machine/world.js';
import type { Choice } from '../schedule.js';
import { actorOf } from './actors.js';
import type { Graph } from './graph.js';
import type { Mover, Witness } from './mover.js';

/** A cycle is fair only if all that its edges owe is paid by some edge of it. */
export interface Obligations {
  readonly owes: string[];
  readonly pays: string[];
}

/** Timers must not keep a machine from ending once every `main` has returned. */
const NEVER_PAID = 'the end of the run';

function taskOf({ context, depth }: Thread, cpu: number): string {
  return `task ${context === OWN_BOOT_CONTEXT ? bootHandle(cpu) : context} ${depth}`;
}

/** Adds up what the parts of one move owe and pay, without those that were taken back. */
class Accountant implements Ledger, Witness {
  readonly total: Obligations = { owes: [], pays: [] };
  private part: Obligations = { owes: [], pays: [] };

  /** Among interchangeable CPUs any may pay another's debt, which can only make a cycle fairer. */
  constructor(private readonly symmetric: boolean) {}

  owe(cpu: number, debt: string): void {
    this.part.owes.push(this.symmetric ? debt : `${debt} on ${cpu}`);
  }

  pay(cpu: number, debt: string): void {
    this.part.pays.push(this.symmetric ? debt : `${debt} on ${cpu}`);
  }

  trying(): void {
    this.part = { owes: [], pays: [] };
  }

  made({ kind, cpu }: Choice, thread: Thread): void {
    const { total, part } = this;
    total.owes.push(...part.owes);
    total.pays.push(...part.pays);
    if (kind !== 'step' || thread.instruction === 'takeInterrupt') return;
    total.pays.push(taskOf(thread, cpu));
  }
}

/** An interrupt owes the preempted task a step, if it has one to take. This spoils the state. */
function debtOfInterrupt(world: World, { kind, cpu }: Choice): string[] {
  const thread = world.threadOf(cpu)!;
  if (kind !== 'step' || thread.instruction !== 'takeInterrupt') return [];
  const returned = world.steps.every((step) => world.threadOf(step.cpu)?.returned ?? true);
  if (returned && thread.tickIsNext) return [NEVER_PAID];
  world.threadIds.set(world.threads.afterInput(thread, cpu, DROP_INTERRUPTS).id, cpu);
  return world.apply(world.steps[cpu]) === 'blocked' ? [] : [taskOf(thread, cpu)];
}

/**
 * Whether a choice that is open again and again, though not all the time, is made in the end. That
 * holds for a thread that others keep out with `atomically`, and for one that waits for a mutex or a
 * semaphore, except where the question is whether it can starve.
 */
function getsItsTurn(world: World, { kind, cpu }: Choice, locks?: 'unfair locks'): boolean {
  const instruction = kind === 'step' && world.threadOf(cpu)!.instruction;
  if (instruction === 'addWhen') return locks === undefined;
  return world.configuration.onDemand === true && instruction !== 'awaitChange';
}

/** For each edge of a state, in order. */
export function obligationsOf(
  mover: Mover,
  graph: Graph,
  state: number,
  locks?: 'unfair locks',
): Obligations[] {
  const { world } = mover;
  const all: Obligations[] = [];
  const turns: string[] = [];
  graph.visit(state);
  const choices = world.choices();
  for (const choice of choices) {
    if (isOptional(choice)) continue;
    const accountant = new Accountant(world.sharing.symmetric);
    graph.visit(state);
    const turn = getsItsTurn(world, choice, locks) ? [`turn ${actorOf(world, choice)}`] : [];
    accountant.total.owes.push(...debtOfInterrupt(world, choice));
    graph.visit(state);
    world.decisions.ledger = accountant;
    const status = mover.watched(accountant, () => mover.move(choice, choices));
    world.decisions.ledger = undefined;
    if (status === 'blocked') continue;
    accountant.total.pays.push(...turn);
    turns.push(...turn);
    all.push(accountant.total);
  }
  for (const { owes } of all) owes.push(...turns);
  return all;
}
