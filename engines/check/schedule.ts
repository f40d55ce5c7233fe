/** One execution on flat memory, as a recording holds it: an instruction at a time, unreduced. */

export type Choice =
  /**
   * The CPU executes its next instruction, or takes the interrupt that is due. `stale` has an entry
   * for each word that it loads: the old value that it reads, or `null` for the newest.
   */
  | { readonly kind: 'step'; readonly cpu: number; readonly stale?: readonly (number | null)[] }
  /** Its oldest buffered store to this physical address reaches memory. */
  | { readonly kind: 'drain'; readonly cpu: number; readonly address: number }
  /** The oldest IPI on its way to the CPU arrives or is lost; its timer ticks; it stops for good. */
  | { readonly kind: 'deliver' | 'lose' | 'tick' | 'crash'; readonly cpu: number }
  /** Every `main` has returned, so `finish` begins or the run ends. */
  | { readonly kind: 'finish'; readonly cpu: number };

/** Choices that return to the state before them, so that they can repeat for ever. */
export interface Loop {
  readonly kind: 'deadlock' | 'livelock' | 'starvation';
  /** Empty if nothing can happen at all. */
  readonly choices: readonly Choice[];
  /** The CPU that starves. */
  readonly victim?: number;
}

export interface Schedule {
  readonly choices: readonly Choice[];
  /** Absent if the last choice itself fails. */
  readonly loop?: Loop;
}
