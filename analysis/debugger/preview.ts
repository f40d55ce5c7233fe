/**
 * A long recording's last steps, which are quick to capture, and are shown until all have been.
 * Nobody knows yet how many came before them, so they are counted from the end: the last is -1.
 */
import type { Question, Scene } from '../../dashboard/debugging.js';
import { lengthOf } from '../../engines/recording/journal-playback.js';
import type { Recording } from '../../engines/recording/recording.js';
import { Capture } from './capture/capture.js';
import type { History } from './history.js';
import { move } from './moves.js';
import { counted, sceneOf } from './scene.js';

const PREVIEWED_INSTRUCTIONS = 5000;
/** A shorter recording is captured whole in a moment. */
const LONG_INSTRUCTIONS = 50_000;

export function isLong(recording: Recording): boolean {
  return recording.header.engine !== 'check' && lengthOf(recording) >= LONG_INSTRUCTIONS;
}

export function capturePreview(
  recording: Recording,
  signal?: AbortSignal,
  detailedInstructions = PREVIEWED_INSTRUCTIONS,
): Promise<History> {
  return new Capture(recording, { detailedInstructions, skims: true }).run(signal);
}

function needsEarlierSteps(preview: History, question: Question): boolean {
  const { at = { step: -1 }, move: how, breakpoints } = question;
  // Where a breakpoint lands depends on the lines that the whole run came to.
  if (at.step >= 0 || breakpoints.length > 0) return true;
  if (!how) return false;
  const from = { ...question, at: { ...at, step: counted(preview, at.step) } };
  const { cause } = move(preview, from, how, question);
  const goesForwards = 'backwards' in how && !how.backwards;
  return !goesForwards && (cause === 'edge' || cause === 'nowhere');
}

/** Nothing, if only the whole history has the answer. */
export function previewSceneOf(preview: History, question: Question): Scene | undefined {
  if (needsEarlierSteps(preview, question)) return undefined;
  const scene = sceneOf(preview, question);
  const fromEnd = (step: number): number => step - preview.steps.count;
  return {
    ...scene,
    at: { ...scene.at, step: fromEnd(scene.at.step) },
    first: fromEnd(scene.first),
    last: fromEnd(scene.last),
    firstOverwriteAt: undefined,
    rows: scene.rows.map((row) => ({
      ...row,
      step: fromEnd(row.step),
      source: row.source === undefined ? undefined : fromEnd(row.source),
    })),
  };
}
