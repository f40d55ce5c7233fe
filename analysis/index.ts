/** What can be learnt by playing a recording again. Each function plays it from the start. */
import { InputError } from '../base/errors.js';
import { OutputFile, type FileKind } from '../base/output-file.js';
import { instructionsOf, type HotLine, type Outcome } from '../machine/result.js';
import { SchedulePlayback } from '../engines/check/playback.js';
import { repeatWhile } from '../engines/pace.js';
import { JournalPlayback } from '../engines/recording/journal-playback.js';
import { openPlayback } from './open-playback.js';
import type { Divergence, Playback } from '../engines/recording/playback.js';
import type { Recording } from '../engines/recording/recording.js';
import { Explainer, type Explanation, type View } from './explanation/explain.js';
import { filesAtFault, incidentalTo, watching } from './explanation/focus.js';
import { PerfettoExporter } from './perfetto.js';
import { Profiler } from './profile.js';
import { Calls } from './trace/calls.js';
import type { TraceEvent } from './trace/events.js';
import { OwnCode } from '../machine/own-code.js';

/** As in `ReplayOptions`. */
export interface ViewOptions {
  readonly watch?: readonly string[];
  readonly cpus?: readonly number[];
  readonly all?: boolean;
}

export interface Explained {
  readonly outcome: Outcome;
  readonly divergence: Divergence | undefined;
  readonly explanation: Explanation;
}

const TRACE: FileKind = {
  name: 'trace',
  start: /^\{\s*"displayTimeUnit":\s*"ns",\s*"traceEvents"/,
};
const EXPORT_BATCH_CHARS = 1 << 16;
/** So many at the end of a run are all observed, so that values can be followed back through them. */
const INSTRUCTIONS_IN_FULL = 100_000;

async function playToEnd(
  playback: Playback,
  signal?: AbortSignal,
  beforeStep?: () => void,
): Promise<Outcome> {
  await repeatWhile(() => {
    signal?.throwIfAborted();
    beforeStep?.();
    return playback.step();
  });
  return playback.outcome();
}

function viewOf(recording: Recording, playback: Playback, options: ViewOptions): View {
  const { watch = [], cpus = [], all = false } = options;
  const { program, cores } = playback;
  const last = cores.length - 1;
  const unknown = cpus.find((cpu) => !Number.isInteger(cpu) || cpu < 0 || cpu > last);
  if (unknown !== undefined) throw new InputError(`this run had CPUs 0 to ${last}, not ${unknown}`);

  if (watch.length === 0 && cpus.length === 0 && !all) {
    const opened = filesAtFault(recording.result?.failure, program.image);
    const calls = new Calls(program, new OwnCode(program.image, opened));
    const isIncidental = incidentalTo(recording.result?.failure, program.symbols);
    return { shows: (event) => !isIncidental(event), keeps: 'causes', calls };
  }
  const isWatched = watching(watch, program.symbols);
  const shows = ({ cpu, kind, addresses }: TraceEvent): boolean =>
    (cpus.length === 0 || cpus.includes(cpu)) &&
    (watch.length === 0 || kind === 'gap' || kind === 'fault' || addresses.some(isWatched));
  return { shows, keeps: all ? 'all' : 'last' };
}

export async function explain(
  recording: Recording,
  options: ViewOptions = {},
  signal?: AbortSignal,
): Promise<Explained> {
  const playback = openPlayback(recording);
  const explainer = new Explainer(playback.cores, viewOf(recording, playback, options));
  if (playback instanceof SchedulePlayback) playback.onLoop = () => explainer.beginLoop();
  const total = recording.result ? instructionsOf(recording.result.cpus) : Infinity;
  const outcome = await playToEnd(playback, signal, () => {
    const left = total - playback.cores.reduce((sum, core) => sum + core.instructions, 0);
    playback.detail = options.all || left <= INSTRUCTIONS_IN_FULL ? 'all' : 'edges';
  });
  return { outcome, divergence: playback.divergence, explanation: explainer.finish(outcome) };
}

export async function profile(recording: Recording, signal?: AbortSignal): Promise<HotLine[]> {
  const playback = openPlayback(recording);
  if (!(playback instanceof JournalPlayback)) {
    const problem = 'an exhaustive search runs without caches, so it has no traffic to profile';
    throw new InputError(problem, { file: recording.path });
  }
  const profiler = new Profiler(playback);
  await playToEnd(playback, signal);
  return profiler.hottest(playback.machine.hub.traffic.byLine);
}

export async function exportTrace(
  recording: Recording,
  path: string,
  signal?: AbortSignal,
): Promise<void> {
  const file = new OutputFile(path, TRACE);
  let batch = '';
  const flush = (): void => {
    file.write(batch);
    batch = '';
  };
  try {
    const playback = openPlayback(recording);
    const exporter = new PerfettoExporter(playback, (text) => {
      if ((batch += text).length > EXPORT_BATCH_CHARS) flush();
    });
    exporter.finish(await playToEnd(playback, signal));
    flush();
  } finally {
    file.close();
  }
}
