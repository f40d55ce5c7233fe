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

export const CHOICE_KINDS = {
  step: 0,
  drain: 1,
  deliver: 2,
  tick: 3,
  finish: 4,
  lose: 5,
  crash: 6,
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

/** A schedule, and the one setting besides the machine's that decides its verdict. */
export interface Counterexample extends Schedule {
  readonly lockOrder: boolean;
}

/** The journal of a recording: a JSON value a line, so that one cut short still reads. */
export function encodeCounterexample({ choices, loop, lockOrder }: Counterexample): Uint8Array {
  const looping = loop ? [{ loop: loop.kind, victim: loop.victim }, ...loop.choices] : [];
  const lines = [{ lockOrder }, ...choices, ...looping].map((line) => `${JSON.stringify(line)}\n`);
  return Buffer.from(lines.join(''));
}

export function decodeCounterexample(chunks: Iterable<Uint8Array>): Counterexample {
  const lines = Buffer.concat([...chunks])
    .toString()
    .split('\n')
    .slice(0, -1);
  const [{ lockOrder = true } = {}, ...entries] = lines.map((line) => JSON.parse(line));
  const start = entries.findIndex((entry) => 'loop' in entry);
  if (start < 0) return { lockOrder, choices: entries };
  const { loop: kind, victim } = entries[start];
  const loop = { kind, victim, choices: entries.slice(start + 1) };
  return { lockOrder, choices: entries.slice(0, start), loop };
}
