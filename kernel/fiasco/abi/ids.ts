/** A thread's id is its version, its task's number and its number in the task. */
import { IRQ_LINES } from '../../../guest/index.js';
import { MAX_TASKS, THREADS_PER_TASK } from './limits.js';

export const ROOT_TASK = 0;
export const SIGMA0_TASK = 1;

export const NOBODY = 0;
/** Any sender; or a free task number, or a new thread, of the kernel's choice. */
export const ANY = 0xffff_ffff;

export const THREAD_SLOTS = MAX_TASKS * THREADS_PER_TASK;
/** Version 0 is for `NOBODY` and the interrupts, and the last would include `ANY`. */
const VERSIONS = 2 ** 32 / THREAD_SLOTS - 2;

/** The id of the thread that has `slot` after `predecessors` others. */
export function threadId(slot: number, predecessors: number): number {
  return (1 + (predecessors % VERSIONS)) * THREAD_SLOTS + slot;
}

export function isThreadId(id: number): boolean {
  return id >= THREAD_SLOTS && id !== ANY;
}

export function taskNumberOf(id: number): number {
  return Math.floor((id % THREAD_SLOTS) / THREADS_PER_TASK);
}

export function localNumberOf(id: number): number {
  return id % THREADS_PER_TASK;
}

/** As L4 writes it: task, then thread. */
export function nameOfThread(id: number): string {
  return `thread ${taskNumberOf(id)}.${localNumberOf(id)}`;
}

export const SIGMA0 = threadId(SIGMA0_TASK * THREADS_PER_TASK, 0);

/** The sender of an interrupt line's messages. */
export function irqId(line: number): number {
  return line + 1;
}

export function lineOf(id: number): number | undefined {
  return id >= 1 && id <= IRQ_LINES ? id - 1 : undefined;
}
