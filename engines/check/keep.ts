import { InputError } from '../../machine/errors.js';
import type { Outcome } from '../../machine/result.js';
import type { Plan } from '../plan.js';
import type { Header } from '../recording/format.js';
import { Recorder } from '../recording/recorder.js';
import { replay } from '../replay.js';
import type { CheckResult } from './options.js';

/** Writes the recording of what a search found, and explains it. */
export async function keep(
  plan: Plan,
  engine: Header['engine'],
  chunks: readonly Uint8Array[],
  outcome: Outcome,
  path: string | undefined,
): Promise<Partial<CheckResult>> {
  const warnings: string[] = [];
  let recorder: Recorder;
  try {
    recorder = new Recorder(plan, engine, path);
  } catch (error) {
    // A path that cannot be used must not cost the user the result of a long search.
    if (!(error instanceof InputError)) throw error;
    warnings.push(error.message);
    recorder = new Recorder(plan, engine);
  }
  for (const chunk of chunks) recorder.addChunk(chunk);
  const recording = recorder.keep(outcome);
  if (recorder.warning !== undefined) warnings.push(recorder.warning);
  const whole = recording !== undefined && recorder.warning === undefined;
  const { console, memory, cpus, failure } = outcome;
  return {
    ...{ console, memory, cpus, recording },
    ...(whole && failure && { explanation: (await replay(recording)).explanation }),
    ...(warnings.length > 0 && { warnings }),
  };
}
