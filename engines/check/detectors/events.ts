import type { Block } from '../../../machine/heap-blocks.js';
import type { Order } from '../../../machine/instruction-set.js';
import type { LockEvent, LockStyle } from '../../../machine/locks.js';
import type { Failure } from '../../../machine/result.js';
import type { SourcePosition } from '../../../machine/runtime/contract.js';

/** Who did something, and where. */
export interface Origin {
  readonly cpu: number;
  /** As `threadOf` gives it. */
  readonly thread: number;
  readonly stack: SourcePosition[];
}

/** A guest value, copied at the moment of the event. */
export interface Value {
  /** Equal for two values that no code could tell apart. */
  readonly key: string;
  readonly bytes: Uint8Array;
  readonly text: string;
}

/** What a call returned or threw. */
export interface Result {
  readonly threw: boolean;
  /** Equal for results that are equal by value. */
  readonly key: string;
  readonly text: string;
}

export type Happening =
  /** To plain data. `word` is a physical address, and `bytes` has a bit for each of its bytes. */
  | {
      readonly kind: 'read' | 'write';
      readonly word: number;
      readonly bytes: number;
      readonly name: string;
      /** In C any word can be used both ways, and an atomic access races with a plain one. */
      readonly atomic?: boolean;
      /** In C, the block or local variable whose end this store stands for. */
      readonly ends?: Block;
    }
  /** Under `c11`, these two stand in place of those, and of each word's channel. */
  | {
      readonly kind: 'access';
      /** Physical. */
      readonly address: number;
      readonly bytes: number;
      readonly name: string;
      readonly reads: boolean;
      readonly writes: boolean;
      readonly plain: boolean;
      readonly order: Order;
      /** Where it is known: how many stores come after the one that it read, or followed. */
      readonly behind?: number;
    }
  | { readonly kind: 'fence'; readonly order: Order }
  /** Whoever acquires a channel comes after all who have released it. */
  | { readonly kind: 'acquire' | 'release'; readonly channel: string }
  /** `setup` has ended or `finish` has begun, so all that is past comes before all that follows. */
  | { readonly kind: 'join' }
  | {
      readonly kind: 'lock';
      readonly event: LockEvent;
      readonly style: LockStyle;
      /** Physical, so that it is the same in every address space. */
      readonly address: number;
      /** As the guest gave it. */
      readonly virtual: number;
      readonly name: string;
    }
  | { readonly kind: 'thread-end' }
  | { readonly kind: 'allocate'; readonly block: Block; readonly isUnset?: boolean }
  /** `lateStoreBy` is a CPU whose buffer still holds a store to the block. */
  | {
      readonly kind: 'free';
      readonly address: number;
      readonly name: string;
      readonly lateStoreBy?: number;
      /** A local variable's life has ended. */
      readonly local?: boolean;
    }
  /** An access outside the variables. `start` is the address of the block that it lies in. */
  | {
      readonly kind: 'use';
      readonly address: number;
      readonly start: number | undefined;
      readonly name: string;
      readonly bytes: number;
      /** Whether the value that it finds matters. */
      readonly reads: boolean;
      readonly writes: boolean;
    }
  /** An access that is wrong whatever has been allocated or freed before. */
  | { readonly kind: 'stray'; readonly problem: string }
  | { readonly kind: 'leak-check' }
  /** A context has been copied, as `fork` does. */
  | { readonly kind: 'clone' }
  /** `object` is the id of a module-level `Specification`. */
  | {
      readonly kind: 'call';
      readonly object: number;
      readonly method: string;
      readonly args: Value;
    }
  | { readonly kind: 'return'; readonly object: number; readonly result: Result };

export type DetectorEvent = Happening & Origin;
export type LockNote = Extract<DetectorEvent, { kind: 'lock' }>;

/** Judges one execution, an event at a time. Its state stays finite in a program that loops. */
export interface Detector {
  /** The kinds of event that it needs. It ignores any other. */
  readonly kinds: readonly Happening['kind'][];
  observe(event: DetectorEvent): Failure | undefined;
  /** Whether it treats the event alike, whichever CPU it comes from. Without this, it never does. */
  isAnonymous?(event: DetectorEvent): boolean;
  copy(): Detector;
  /** Equal for two detectors that will judge every future alike, whatever their messages. */
  fingerprint(): string;
}
