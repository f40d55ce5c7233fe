import type { SourcePosition } from '../../machine/runtime/contract.js';
import type { Scope } from './calls.js';
import type { Remark } from './remarks.js';
import type { Thread } from './threads.js';
import type { Access } from './word-history.js';

/** One thing that a CPU did, in the program's own names. */
export interface TraceEvent {
  readonly cpu: number;
  readonly thread: Thread;
  readonly kind:
    /** Anything that leaves memory as it was, such as a failed swap. */
    | 'read'
    | 'write'
    /** A buffered store reaches memory. */
    | 'drain'
    | 'fence'
    /** Sending, masking, waiting for or taking one. */
    | 'interrupt'
    /** A change of context or of mode. */
    | 'thread'
    | 'output'
    /** In C, the life of a block or of a local variable in memory begins or ends. */
    | 'life'
    /** What an injected fault did. */
    | 'fault'
    /** Instructions that ran unobserved. */
    | 'gap';
  readonly text: string;
  readonly position?: SourcePosition;
  readonly scope: Scope;
  /** The words that it touches, by the addresses that the guest used. */
  readonly addresses: readonly number[];
  /** This load or store, as later events point to it. */
  readonly access?: Access;
  /** The store whose value it read, or which it brings to memory. */
  readonly source?: Access;
  /** For a store, its thread's load of the same word. */
  readonly basis?: Access;
  /** Another thread's store, which this load missed or this store destroyed. */
  readonly raced?: Access;
  /** Set if the CPU now sleeps until the word changes. */
  readonly sleeps?: boolean;
  readonly remark?: Remark;
  /** The remark in words, with the names that threads have so far. */
  readonly note?: string;
  /** Set on a store that destroys a value which its thread never read. */
  readonly overwrites?: boolean;
  /** Set on an access of C that is not atomic. */
  readonly plain?: boolean;
  /** The CPU that it sends an interrupt to. */
  readonly ipiTo?: number;
  /** What it writes on the console. */
  readonly printed?: string;
  /** How many instructions a gap stands for. */
  readonly skipped?: number;
}
