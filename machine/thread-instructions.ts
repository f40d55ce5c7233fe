/** The part of the instruction set that `smplab/threads` is built on. */
import type { Shape } from './instruction-set.js';

/** A run of instructions that the exhaustive search need not, or must not, interleave with others. */
export type SectionKind =
  /** Library code that is right under every interleaving, so that one of them stands for all. */
  | 'call'
  /** A thread's start or end, whose only effect on others is to let them go on. */
  | 'handover'
  /** The body of `atomically`. */
  | 'indivisible';

/**
 * `nested`: an indivisible section is open already, and nothing has changed. `alone`: the machine
 * keeps the other CPUs out, as only the exhaustive search can. `shared`: they go on running.
 */
export type SectionEntry = 'nested' | 'alone' | 'shared';

/**
 * For a word that is out of range: `wait` sleeps, and `try` fails. So does `release`, which promises
 * that its only effect on those who `wait` is to let them go on, and that it fails only by misuse.
 */
export type AddManner = 'wait' | 'try' | 'release';

/** What a heap tells the detectors. */
export type HeapNote =
  | {
      readonly kind: 'allocate';
      readonly address: number;
      readonly bytes: number;
      readonly shape: Shape;
      /** Reports add a number to this. */
      readonly type: string;
      /** Its address may be given out again. It then has a header, and may be read once freed. */
      readonly reusable: boolean;
      /** It has a header, though it is not reusable. */
      readonly sized?: boolean;
      /** It is a local variable of C, and `type` is all its name. */
      readonly local?: boolean;
      /** In C, whether it has no value yet, or has just been filled with zeros. */
      readonly contents?: 'unset' | 'zeros';
    }
  | { readonly kind: 'free'; readonly address: number; readonly local?: boolean }
  /** Every block should have been freed by now. */
  | { readonly kind: 'leak-check' };

/** The first three are atomics, which sleep until their turn and take interrupts meanwhile. */
export interface ThreadInstructions {
  /** Adds to a word that is from `least` to `most`, and returns what it was. */
  addWhen(
    address: number,
    least: number,
    most: number,
    addend: number,
    manner: AddManner,
  ): Promise<number | false>;
  /** Waits until the word is 0, or for `ms`. It then stores 0, and returns what the word was. */
  park(address: number, ms: number, mayWakeSpuriously: boolean): Promise<number>;
  /**
   * Waits until the word is not 0, or else `cpu` is dead, and returns the word. `among` tells
   * the search that the caller does nothing but join threads until it has joined those CPUs' too.
   */
  awaitFrom(address: number, cpu: number, among?: readonly number[]): Promise<number>;
  sleep(ms: number): Promise<void>;
  /** In a program that is `onDemand`, the CPU will call `main`. Returns false if it is dead. */
  startCpu(cpu: number): Promise<boolean>;
  enterSection(kind: SectionKind): Promise<SectionEntry>;
  leaveSection(): Promise<void>;
}

/** These work in user mode too, so that a library OS can hand a thread's result on. */
export interface PackingInstructions {
  /** The bytes of anything that a thread's variables may hold. It throws for anything else. */
  packValue(value: unknown): Promise<number[]>;
  /** A copy of what was packed. */
  unpackValue(bytes: readonly number[]): Promise<unknown>;
}
