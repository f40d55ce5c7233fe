/** Gives an ordinary run to the detectors once it is over, so that they do not disturb it. */
import type { Failure } from '../../../machine/result.js';
import { repeatWhile } from '../../pace.js';
import type { RecordedJournal } from '../../recording/recorder.js';
import { follow, playbackOf, type Run } from './detection.js';
import { HeapUseDetector } from './heap-use.js';
import { raceDetectorFor, type Detector } from './index.js';
import { LinearizabilityDetector, OutOfWork } from './linearizability.js';

// Each takes some ten seconds. They are not times, so that one seed always gives one result.
const MAX_STEPS_JUDGED = 2_000_000;
const MAX_MODEL_WORK = 50_000_000;

export interface Judgement {
  readonly failure?: Failure;
  /** What the detectors did not cover. */
  readonly warnings: readonly string[];
}

/** Stops judging, where the detector alone would throw, once there are too many orders to try. */
class BoundedLinearizability extends LinearizabilityDetector {
  override maxWork = MAX_MODEL_WORK;
  calls = 0;
  gaveUp = false;

  override observe(...event: Parameters<Detector['observe']>): Failure | undefined {
    if (this.gaveUp) return undefined;
    try {
      const failure = super.observe(...event);
      if (event[0].kind === 'return') this.calls++;
      return failure;
    } catch (error) {
      if (!(error instanceof OutOfWork)) throw error;
      this.gaveUp = true;
      return undefined;
    }
  }
}

async function judgeOnce(
  run: Run,
  journal: RecordedJournal,
  givesPlaces: boolean,
  signal?: AbortSignal,
): Promise<Judgement> {
  const playback = playbackOf(run, journal.chunks());
  const histories = new BoundedLinearizability(playback.program);
  const races = raceDetectorFor(run.image, run.machine.memoryModel);
  const detectors = [new HeapUseDetector(run.image), races, histories];
  const detection = follow(playback, detectors, givesPlaces);
  const steps = (): number => playback.cores.reduce((sum, core) => sum + core.instructions, 0);
  const isBounded = detection.followsAll && !givesPlaces;
  let ended = false;
  await repeatWhile(() => {
    ended = !playback.step();
    return !(
      ended ||
      detection.failure ||
      signal?.aborted ||
      (isBounded && steps() > MAX_STEPS_JUDGED)
    );
  });
  if (detection.failure) return { failure: detection.failure, warnings: [] };

  const warnings: string[] = [];
  if (!ended || playback.divergence || journal.whyCut) {
    const heap = playback.program.symbols.heap.allocates ? 'heap, ' : '';
    const count = steps().toLocaleString('en');
    const cause = ended && journal.whyCut ? `, since ${journal.whyCut}` : '';
    warnings.push(
      `the ${heap}race and linearizability detectors saw only the first ${count} instructions${cause}`,
    );
  }
  if (histories.gaveUp) {
    const count = histories.calls.toLocaleString('en');
    warnings.push(
      `only the first ${count} calls were judged for linearizability: the model is too large, or has too many orders to try`,
    );
  }
  return { warnings };
}

/** Looks through a finished run for data races, and for histories that are not linearizable. */
export async function judgeRun(
  run: Run,
  journal: RecordedJournal,
  signal?: AbortSignal,
): Promise<Judgement> {
  const quick = await judgeOnce(run, journal, false, signal);
  if (!quick.failure) return quick;
  const placed = await judgeOnce(run, journal, true, signal);
  return placed.failure ? placed : quick;
}
