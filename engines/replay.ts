import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../machine/errors.js';
import type { RunResult } from '../machine/result.js';
import type { Divergence } from './recording/playback.js';
import { Recording } from './recording/recording.js';
import { explain, exportTrace, profile, type ViewOptions } from './trace/analyses.js';
import type { Explanation } from './trace/explain.js';
import type { HotLine } from './trace/profile.js';

export interface ReplayOptions extends ViewOptions {
  /** Also write a trace for Perfetto to this file. */
  readonly export?: string;
  /** Also list the hottest lines. */
  readonly profile?: boolean;
  /** Aborting rejects the call. */
  readonly signal?: AbortSignal;
}

export interface ReplayResult extends RunResult {
  explanation: Explanation;
  profile?: HotLine[];
  /** Set if the file ends early. The result is then the run's as far as the file goes. */
  cutShort?: true;
  /** Set if execution left the recording. The rest of the result is then the recorded one. */
  divergence?: Divergence;
}

/** Executes a recording again, in this process. That runs the code in the file. */
export async function replay(
  file: string | URL,
  options: ReplayOptions = {},
): Promise<ReplayResult> {
  const path = file instanceof URL ? fileURLToPath(file) : file;
  if (options.export !== undefined && resolve(options.export) === resolve(path)) {
    throw new InputError('the trace would overwrite the recording. Name another file', {
      file: path,
    });
  }
  const recording = new Recording(path);
  try {
    const { signal } = options;
    const { result: recorded, header } = recording;
    const { outcome, divergence, explanation } = await explain(recording, options, signal);
    if (options.export !== undefined) await exportTrace(recording, options.export, signal);
    return {
      ...(divergence && recorded ? recorded : outcome),
      seed: header.configuration.seed,
      elapsedMs: recorded?.elapsedMs ?? 0,
      recording: path,
      explanation,
      ...(options.profile && { profile: await profile(recording, signal) }),
      ...(!recorded && { cutShort: true }),
      ...(divergence && { divergence }),
    };
  } finally {
    recording.close();
  }
}
