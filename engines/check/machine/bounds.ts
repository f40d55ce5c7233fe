import { STORE_BUFFER_ENTRIES } from '../../../machine/limits.js';

/**
 * What keeps a search finite. The machine that a proof is about has none of these bounds, so the
 * search widens each one that it reaches (search/widening.ts), and a pass names any that is left.
 */
export interface Bounds {
  /** A store waits while its CPU's buffer holds this many. */
  readonly bufferedStores: number;
  /** Further sends of a vector merge while this many are on their way to a CPU. */
  readonly interruptsInFlight: number;
  /** How many of a CPU's store-conditionals in a row can fail for no reason. */
  readonly spuriousFailures: number;
  /** The numbers of cycles by which the clock can leap, besides past every deadline. */
  readonly shortLeaps: readonly number[];
  /**
   * How many turns of a loop are told apart, in a word's old values and on the clock. This one
   * errs the other way: beyond it the search also tries what cannot happen, so a failure is checked.
   */
  readonly precision: number;
}

export type BoundName = Exclude<keyof Bounds, 'precision'>;

export const FIRST_BOUNDS: Bounds = {
  bufferedStores: STORE_BUFFER_ENTRIES,
  interruptsInFlight: 2,
  spuriousFailures: 1,
  shortLeaps: [],
  precision: 1,
};

/** What the program has done that the search does not follow in full. */
export type Gap =
  | BoundName
  | 'precision'
  | 'counters'
  | 'tlbConflict'
  | 'wideFences'
  | 'mixedSizes'
  | 'nestedThreads'
  | 'noReuse'
  | 'freedLoads';
