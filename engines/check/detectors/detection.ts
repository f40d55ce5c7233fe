/** Feeds the detectors from a run on the machine with caches, as it happens or from its journal. */
import type { Failure } from '../../../machine/result.js';
import type { Plan } from '../../../settings/plan.js';
import type { LocalMachine } from '../../local-machine.js';
import { JournalPlayback } from '../../recording/journal-playback.js';
import { createDetectors, EventSource } from './index.js';
import type { Detector, DetectorOptions } from './index.js';
import { declaresPlainData } from './plain-data.js';
import { watchInvariant } from './invariant-watch.js';

export type Run = Pick<Plan, 'image' | 'machine'>;

export class Detection {
  /** The first. Unless the detection gives places, it has none in the source. */
  failure: Failure | undefined;
  /** Following every instruction is slow, so it is done only for plain data, invariants and places. */
  readonly followsAll: boolean;

  constructor(machine: LocalMachine, detectors: readonly Detector[], givesPlaces = false) {
    const { symbols, definition } = machine.program;
    this.followsAll =
      givesPlaces ||
      declaresPlainData(symbols) ||
      symbols.heap.allocates ||
      definition.invariant !== undefined;
    symbols.blocks.clear();
    for (const { core } of machine.cpus) {
      const observe = (event: Parameters<Detector['observe']>[0]): void => {
        for (const detector of detectors) this.failure ??= detector.observe(event);
      };
      core.observer = new EventSource(core, observe, givesPlaces);
      core.singleStep = this.followsAll;
    }
    watchInvariant(machine, (failure) => (this.failure ??= failure));
  }
}

export function playbackOf(
  { image, machine: configuration }: Run,
  chunks: Iterable<Uint8Array>,
): JournalPlayback {
  const header = { engine: 'sim', image, configuration } as const;
  return new JournalPlayback({ header, chunks: () => chunks, result: undefined });
}

export function follow(
  playback: JournalPlayback,
  detectors: readonly Detector[],
  givesPlaces: boolean,
): Detection {
  const detection = new Detection(playback.machine, detectors, givesPlaces);
  playback.detail = detection.followsAll ? 'all' : 'misses';
  return detection;
}

/** Goes through a run again, to give the failure that a detector found in it its stacks. */
export function locateFailure(
  run: Run,
  chunks: readonly Uint8Array[],
  options: DetectorOptions,
): Failure | undefined {
  const playback = playbackOf(run, chunks);
  const detectors = createDetectors(playback.program, options, run.machine.memoryModel);
  const detection = follow(playback, detectors, true);
  while (!detection.failure && playback.step());
  return detection.failure;
}
