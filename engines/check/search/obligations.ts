import { bootHandle } from '../detectors/places.js';
import { OWN_BOOT_CONTEXT } from '../machine/core-state.js';
import type { Thread } from '../machine/thread.js';
import { DROP_INTERRUPTS } from '../machine/threads.js';
import type { Cell } from '../machine/words.js';
import { isOptional, type World } from '../machine/world.js';
import type { Choice } from '../schedule.js';
import type { Graph } from './graph.js';
import type { Mover } from './mover.js';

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

function freshValue({ sharing }: World, cpu: number, { address }: Cell): string {
  return `word ${address} ${sharing.symmetric ? '' : cpu}`;
}

function staleLists({ cpus, memory }: World): ReadonlyMap<Cell, readonly number[]>[] {
  return Array.from({ length: cpus }, (_, cpu) => memory.stale.all(memory.viewIds.get(cpu)));
}

/** What taking an interrupt owes to the task that it preempts. It changes the current state. */
function debtOfInterrupt(world: World, cpu: number): string[] {
  const thread = world.threadOf(cpu)!;
  const returned = world.steps.every((step) => world.threadOf(step.cpu)?.returned ?? true);
  if (returned && thread.tickIsNext) return [NEVER_PAID];
  world.threadIds.set(world.threads.afterInput(thread, cpu, DROP_INTERRUPTS).id, cpu);
  return world.apply(world.steps[cpu]) === 'blocked' ? [] : [taskOf(thread, cpu)];
}

/**
 * For each edge of a state, in order. A stale load owes a newer value, and an interrupt owes the
 * preempted task a step, if that has one to take.
 */
export function obligationsOf(mover: Mover, graph: Graph, state: number): Obligations[] {
  const { world } = mover;
  const all: Obligations[] = [];
  graph.visit(state);
  const before = staleLists(world);
  const choices = world.choices();
  for (const choice of choices) {
    if (isOptional(choice)) continue;
    const edge: Obligations = { owes: [], pays: [] };
    const { cpu } = choice;
    graph.visit(state);
    if (choice.kind === 'step' && world.threadOf(cpu)!.instruction === 'takeInterrupt') {
      edge.owes.push(...debtOfInterrupt(world, cpu));
      graph.visit(state);
    }
    mover.witness = ({ kind }: Choice, thread: Thread): void => {
      if (kind !== 'step') return;
      if (thread.instruction !== 'takeInterrupt') edge.pays.push(taskOf(thread, cpu));
      for (const cell of world.memory.readStale) edge.owes.push(freshValue(world, cpu, cell));
    };
    const status = mover.move(choice, choices);
    mover.witness = undefined;
    if (status === 'blocked') continue;
    staleLists(world).forEach((lists, owner) => {
      for (const [cell, older] of before[owner]) {
        if (String(lists.get(cell)) !== String(older))
          edge.pays.push(freshValue(world, owner, cell));
      }
    });
    all.push(edge);
  }
  return all;
}
