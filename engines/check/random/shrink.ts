import type { Ending } from '../../../machine/messages.js';
import type { Schedule } from './schedule.js';
import type { Trial, Trials } from './trials.js';

/** Counted in runs and instructions, not in time, so that one seed gives one recording. */
const MAX_ATTEMPTS = 300;
const MAX_INSTRUCTIONS = 10_000_000;

function signatureOf(ending: Ending): string {
  if (ending.verdict !== 'fail') return ending.verdict;
  const { kind, file, line } = ending.failure;
  // A deadlock is placed at whichever CPU has the lowest number.
  return kind === 'deadlock' ? kind : `${kind} ${file}:${line}`;
}

/**
 * Drops change points for as long as the run still fails in the same way: halves first, then ever
 * smaller parts, as in Zeller and Hildebrandt's delta debugging. `keep` gets each better schedule.
 */
export async function shrink(
  trials: Trials,
  seed: number,
  failing: Trial,
  keep: (schedule: Schedule) => void,
): Promise<void> {
  const { style } = failing.schedule;
  let { points } = failing.schedule;
  let attempts = 0;
  let instructions = 0;
  for (let size = points.length; size > 0; size = Math.min(points.length, size >> 1)) {
    for (let start = 0; start < points.length;) {
      if (attempts++ >= MAX_ATTEMPTS || instructions >= MAX_INSTRUCTIONS) return;
      const trial = await trials.repeat(seed, { style, points: points.toSpliced(start, size) });
      instructions += trial.instructions;
      if (signatureOf(trial.ending) === signatureOf(failing.ending)) {
        ({ points } = trial.schedule);
        keep(trial.schedule);
      } else {
        start += size;
      }
    }
  }
}
