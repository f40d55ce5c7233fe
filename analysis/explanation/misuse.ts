/** Finds the steps behind a race or a memory error of C, where one line makes many accesses. */
import type { Failure } from '../../machine/result.js';
import type { Symbols } from '../../machine/symbols.js';
import type { Thread } from '../trace/threads.js';
import { isAt, type Step, type StepLog } from './steps.js';

/** Its beginning, its end, and a second `free`. */
const STEPS_OF_LIFE = 3;

interface Misuse {
  /** The one that failed. */
  readonly step: Step;
  /** The two that race, if they are known for sure. */
  readonly race: Step[];
  /** Those that began and ended the life of the block or local that it used. */
  readonly lives: Step[];
}

function changesLife({ kind, call }: Step): boolean {
  return kind === 'life' || call?.inC?.changesLife === true;
}

function rivalOf(step: Step, log: StepLog, symbols: Symbols, failure: Failure): Step | undefined {
  const earlier = failure.related?.find(({ label }) => label.endsWith(', earlier'))?.stack ?? [];
  // The end of a life counts as a store to the whole block.
  const endsLife = changesLife(step);
  const placeOf = (address: number): unknown => (endsLife ? symbols.variableAt(address) : address);
  const places = new Set(step.addresses.map(placeOf));
  return log.steps.findLast(
    (other) =>
      other.thread !== step.thread &&
      other.kind !== 'drain' &&
      (other.writes || step.writes || endsLife) &&
      other.addresses.some((address) => places.has(placeOf(address))) &&
      earlier.some((position) => isAt(other, position)),
  );
}

export function misuseIn(
  log: StepLog,
  symbols: Symbols,
  thread: Thread,
  failure: Failure,
): Misuse | undefined {
  if (failure.kind !== 'data-race' && failure.kind !== 'memory-error') return undefined;
  const made = log.steps.filter(({ kind }) => kind !== 'drain');
  const step = made.findLast((each) => each.thread === thread && isAt(each, failure));
  if (!step) return undefined;
  // A run is judged once it is over, and its last turn at that line need not be the one that raced.
  const rival = step === made.at(-1) ? rivalOf(step, log, symbols, failure) : undefined;
  const address = failure.kind === 'memory-error' ? step.addresses.at(-1) : undefined;
  const block = address === undefined ? undefined : symbols.blocks.at(address);
  const isOfBlock = (each: Step): boolean =>
    block !== undefined && changesLife(each) && each.addresses.includes(block.address);
  const lives = made.filter(isOfBlock).slice(-STEPS_OF_LIFE);
  return { step, race: rival ? [rival, step] : [], lives };
}
