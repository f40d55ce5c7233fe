import type { RunResult } from '../../../machine/result.js';
import { keep } from '../keep.js';
import type { SearchResult } from '../options.js';
import { locateFailure } from '../detectors/detection.js';
import type { Schedule } from './schedule.js';
import type { Trials } from './trials.js';

/** Makes a run once more, and writes it down as an ordinary run of the sim engine. */
export async function record(
  trials: Trials,
  seed: number,
  schedule: Schedule,
  path?: string,
): Promise<Pick<SearchResult, 'verdict'> & Partial<SearchResult>> {
  const plan = { ...trials.plan, machine: { ...trials.plan.machine, seed } };
  const chunks: Uint8Array[] = [];
  const { scheduler, ending } = await trials.repeat(seed, schedule, (chunk) => chunks.push(chunk));
  const { simulator, journal } = scheduler;
  const { machine } = simulator;
  if (!machine.hub.ending) {
    // The steps that a detector has judged may be ones that the hub has not heard of.
    simulator.catchHubUp();
    journal!.flush();
    if (ending.verdict === 'fail') {
      const failure = locateFailure(plan, chunks, trials.options) ?? ending.failure;
      machine.hub.input({ kind: 'fail', failure });
    } else if (ending.verdict === 'unknown') {
      machine.hub.input({ kind: 'stop', reason: ending.reason });
    }
  }
  journal!.flush();

  const elapsedMs = Math.round(simulator.nowMs * 1e4) / 1e4;
  const result: RunResult = { ...machine.hub.outcome(), seed, elapsedMs };
  const { verdict, failure, reason, faults, deaths } = result;
  const kept = keep(plan, 'sim', chunks, result, path);
  return {
    verdict,
    ...(failure ? { failure } : { reason }),
    ...(faults && { faults }),
    ...(deaths && { deaths }),
    ...kept,
  };
}
