import { EmulatorError, InputError } from '../base/errors.js';
import { heapUsageOf } from '../machine/heap-blocks.js';
import type { HotLine, RunResult } from '../machine/result.js';
import type { LiveHooks } from '../engines/live/hosting.js';
import type { Plan } from '../settings/plan.js';
import { PrivateFolder } from '../engines/private-folder.js';
import { Recorder } from '../engines/recording/recorder.js';
import { INTERRUPTED } from '../engines/stop.js';

export interface ExecuteOptions extends Omit<LiveHooks, 'onJournal' | 'folder'> {
  readonly engine: 'live' | 'sim';
  /** Where to write the recording. Without it, only a run that fails or times out keeps one. */
  readonly record?: string;
  /** Keeps the recording whatever the verdict. */
  readonly keep?: boolean;
  readonly profile?: boolean;
}

async function profileOf(path: string): Promise<HotLine[]> {
  const { Recording } = await import('../engines/recording/recording.js');
  const { profile } = await import('../analysis/index.js');
  const recording = new Recording(path);
  try {
    return await profile(recording);
  } finally {
    recording.close();
  }
}

/** The result, with what the race and linearizability detectors make of the run's journal. */
async function judged(
  result: RunResult,
  plan: Plan,
  draft: Recorder,
  signal?: AbortSignal,
): Promise<RunResult> {
  const { judgeRun } = await import('../engines/check/detectors/judge-run.js');
  const { failure, warnings } = await draft.readBack((journal) => judgeRun(plan, journal, signal));
  if (warnings.length > 0) (result.warnings ??= []).push(...warnings);
  if (!failure || (result.failure && failure.kind !== 'memory-error')) return result;
  delete result.reason;
  return { ...result, verdict: 'fail', failure, foundAfterRun: true };
}

/** Runs a plan on an engine, recording it. */
export async function execute(plan: Plan, options: ExecuteOptions): Promise<RunResult> {
  const folder = new PrivateFolder();
  try {
    return await executeIn(folder, plan, options);
  } finally {
    folder.remove();
  }
}

async function executeIn(
  folder: PrivateFolder,
  plan: Plan,
  options: ExecuteOptions,
): Promise<RunResult> {
  const runOnEngine =
    options.engine === 'sim'
      ? (await import('../engines/sim/run-sim.js')).runSim
      : (await import('../engines/live/run-live.js')).runLive;
  const recorder = new Recorder(plan, options.engine, folder, options.record);
  // What the user named may be a pipe, or be written by another run too, so it is never judged.
  const needsDraft = plan.machine.judged && options.record !== undefined;
  const draft = needsDraft ? new Recorder(plan, options.engine, folder) : undefined;
  const onJournal = (chunk: Uint8Array): void => {
    recorder.addChunk(chunk);
    draft?.addChunk(chunk);
  };
  let result: RunResult;
  try {
    result = await runOnEngine(plan, { ...options, folder, onJournal });
  } catch (error) {
    draft?.discard();
    if (error instanceof InputError) {
      recorder.discard();
      throw error;
    }
    const path = recorder.keep();
    if (error instanceof EmulatorError && path)
      error.message += `. It is recorded so far in ${path}`;
    throw error;
  }

  // A misuse of the heap comes before whatever failure it leads to.
  const mayHideMore = result.verdict !== 'fail' || heapUsageOf(plan.image).allocates;
  if (plan.machine.judged && mayHideMore && result.reason !== INTERRUPTED) {
    result = await judged(result, plan, draft ?? recorder, options.signal);
  }
  draft?.discard();
  for (const { spec, fired } of result.faults ?? []) {
    if (fired === 0) (result.warnings ??= []).push(`the fault "${spec}" never fired`);
  }
  const worthKeeping = result.verdict !== 'pass' && result.reason !== INTERRUPTED;
  const keep = worthKeeping || options.keep === true || options.record !== undefined;
  if (!keep && !options.profile) {
    recorder.discard();
    return result;
  }
  const path = recorder.keep(result, keep);
  const { warning } = recorder;
  if (warning !== undefined) result.warnings = [...(result.warnings ?? []), warning];
  if (path === undefined) return result;
  if (options.profile && recorder.isReplayable) result.profile = await profileOf(path);
  if (keep) result.recording = path;
  return result;
}
