import type { LockEvent } from '../../../machine/instruction-set.js';
import type { Failure } from '../../../machine/result.js';
import type { SourcePosition } from '../../../machine/runtime/contract.js';

/** Who did something, and where. */
export interface Origin {
  readonly cpu: number;
  /** The handle of the running context. */
  readonly thread: number;
  readonly stack: SourcePosition[];
}

/** A guest value, copied at the moment of the event. */
export interface Value {
  /** Equal for equal values. */
  readonly key: string;
  readonly bytes: Uint8Array;
  readonly text: string;
}

export type Happening =
  /** To plain data, at a physical address. */
  | { readonly kind: 'read' | 'write'; readonly address: number; readonly name: string }
  /** Whoever acquires a channel comes after all who have released it. */
  | { readonly kind: 'acquire' | 'release'; readonly channel: string }
  /** `finish` has begun, which comes after everything. */
  | { readonly kind: 'join' }
  | {
      readonly kind: 'lock';
      readonly event: LockEvent;
      readonly address: number;
      readonly name: string;
    }
  /** `object` is the id of a module-level `Specification`. */
  | {
      readonly kind: 'call';
      readonly object: number;
      readonly method: string;
      readonly args: Value;
    }
  | { readonly kind: 'return'; readonly object: number; readonly result: Value };

export type DetectorEvent = Happening & Origin;

/** Judges one execution, an event at a time. Its state stays finite in a program that loops. */
export interface Detector {
  /** The kinds of event that it needs. It ignores any other. */
  readonly kinds: readonly Happening['kind'][];
  observe(event: DetectorEvent): Failure | undefined;
  copy(): Detector;
  /** Equal for two detectors that will judge every future alike, whatever their messages. */
  fingerprint(): string;
}
