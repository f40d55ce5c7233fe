/** One execution on flat memory, as a recording holds it: an instruction at a time, unreduced. */

/**
 * For each decision inside a step, in order: its answer, or `null` for the usual one. An answer is the
 * old value that a load reads, the result of `choose`, the cycles that the clock leaps, or 1 for a
 * store-conditional that fails with no rival.
 */
export type Picks = readonly (number | null)[];

export type Choice =
  /** The CPU executes its next instruction, or takes the interrupt that is due. */
  | { readonly kind: 'step'; readonly cpu: number; readonly picks?: Picks }
  /** Its oldest buffered store to this physical address reaches memory. */
  | { readonly kind: 'drain'; readonly cpu: number; readonly address: number }
  /** The oldest IPI on its way to the CPU arrives or is lost; its timer ticks; it stops for good. */
  | { readonly kind: 'deliver' | 'lose' | 'tick' | 'crash'; readonly cpu: number }
  /** The CPU's thread, which waits on a condition, wakes for no reason. */
  | { readonly kind: 'rouse'; readonly cpu: number }
  /** Every `main` has returned, so `finish` begins or the run ends. */
  | { readonly kind: 'finish'; readonly cpu: number };

export const CHOICE_KINDS = {
  step: 0,
  drain: 1,
  deliver: 2,
  tick: 3,
  finish: 4,
  lose: 5,
  crash: 6,
  rouse: 7,
};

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

/**
 * Version 1 has no `version`. In it the clock stood at 0, and a step's `picks`, all of stale loads,
 * were named `stale`.
 */
export const SCHEDULE_VERSION = 2;

/** What decides a schedule's verdict, besides the machine's settings. */
export interface Rules {
  readonly version: number;
  readonly lockOrder: boolean;
  /** Further sends of a vector merge. */
  readonly interruptsInFlight: number;
}

const FIRST_RULES: Rules = { version: 1, lockOrder: true, interruptsInFlight: 2 };

export interface Counterexample extends Schedule, Rules {}

/** The journal of a recording: a JSON value a line, so that one cut short still reads. */
export function encodeCounterexample({ choices, loop, ...rules }: Counterexample): Uint8Array {
  const looping = loop ? [{ loop: loop.kind, victim: loop.victim }, ...loop.choices] : [];
  const lines = [rules, ...choices, ...looping].map((line) => `${JSON.stringify(line)}\n`);
  return Buffer.from(lines.join(''));
}

export function decodeCounterexample(chunks: Iterable<Uint8Array>): Counterexample {
  const lines = Buffer.concat([...chunks])
    .toString()
    .split('\n')
    .slice(0, -1);
  const [header, ...written] = lines.map((line) => JSON.parse(line));
  const rules: Rules = { ...FIRST_RULES, ...header };
  const entries = written.map(({ stale, ...entry }) =>
    stale ? { ...entry, picks: stale } : entry,
  );
  const start = entries.findIndex((entry) => 'loop' in entry);
  if (start < 0) return { ...rules, choices: entries };
  const { loop: kind, victim } = entries[start];
  const loop = { kind, victim, choices: entries.slice(start + 1) };
  return { ...rules, choices: entries.slice(0, start), loop };
}
