import type { MemoryModel } from '../../../machine/configuration.js';
import type { LinkedProgram } from '../../../machine/link.js';
import type { Image } from '../../../machine/runtime/contract.js';
import { C11RaceDetector } from './c11-race.js';
import { DataRaceDetector } from './data-race.js';
import type { Detector } from './events.js';
import { HeapUseDetector } from './heap-use.js';
import { LinearizabilityDetector } from './linearizability.js';
import { LockOrderDetector } from './lock-order.js';
import { LockUseDetector } from './lock-use.js';

export { EventSource } from './event-source.js';
export type { Detector, DetectorEvent } from './events.js';

export interface DetectorOptions {
  /** Whether locks taken in conflicting orders are a failure. They are by default. */
  readonly lockOrder?: boolean;
}

export function raceDetectorFor(image: Image, memoryModel?: MemoryModel): Detector {
  return memoryModel === 'c11' ? new C11RaceDetector(image) : new DataRaceDetector(image);
}

/**
 * Fresh detectors for one execution. Give each of them every event of each core's `EventSource`. A
 * `World` judges races under `c11` by itself, so its detectors need no `memoryModel`.
 */
export function createDetectors(
  program: LinkedProgram,
  { lockOrder = true }: DetectorOptions = {},
  memoryModel?: MemoryModel,
): Detector[] {
  return [
    ...(program.symbols.heap.allocates
      ? [new HeapUseDetector(program.image, program.caveats)]
      : []),
    raceDetectorFor(program.image, memoryModel),
    new LinearizabilityDetector(program),
    new LockUseDetector(program.image),
    ...(lockOrder ? [new LockOrderDetector(program.image)] : []),
  ];
}
