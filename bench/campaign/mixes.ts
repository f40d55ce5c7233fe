import { FAULT_TYPES, formatMs, type FaultType } from '../../machine/faults.js';
import { Random } from '../../machine/random.js';

/** How long things take on an engine, in milliseconds. */
export interface Scale {
  /** About as long as a run with no faults. */
  readonly runMs: number;
  readonly fenceAfterMs: number;
}

/** One to five SPECs. The seed also picks the first one's type, so that eight seeds try them all. */
export function drawFaults(seed: number, cpus: number, { runMs, fenceAfterMs }: Scale): string[] {
  const random = new Random(seed, 'campaign');
  const pick = <Choice>(...choices: Choice[]): Choice => choices[random.below(choices.length)];
  const upTo = (ms: number): string =>
    formatMs(0.001 + Math.round(random.fraction() * ms * 1e3) / 1e3);
  const direction = (): string => `direction=${pick('both', 'to-hub', 'from-hub')}`;
  const lasting = (): string => `for=${upTo(fenceAfterMs * pick(0.2, 0.9, 2))}`;
  const share = (): string => pick('probability=0.2', `count=${1 + random.below(4)}`);
  const delay = (ms: number): string => `delay=${upTo(ms)} jitter=${upTo(ms)}`;

  const keysOf: Record<FaultType, () => string> = {
    kill: () => '',
    restart: () => pick('', lasting()),
    pause: lasting,
    partition: () => `${direction()} ${lasting()}`,
    latency: () => `${direction()} ${delay(runMs / 100)} ${lasting()}`,
    reset: () => pick('', `every=${formatMs(runMs / 10)}`, lasting()),
    'drop-ipi': share,
    'delay-ipi': () => `${delay(runMs / 10)} ${share()}`,
  };
  return Array.from({ length: 1 + random.below(5) }, (_, index) => {
    const type = index === 0 ? FAULT_TYPES[seed % FAULT_TYPES.length] : pick(...FAULT_TYPES);
    const few = [
      'one',
      'one',
      `${random.below(cpus)}`,
      `${random.below(cpus)},${random.below(cpus)}`,
    ];
    const victims = pick(...few, ...(type === 'kill' ? [] : ['all']));
    const when = pick(`at=${upTo(runMs)}`, `at=${upTo(runMs / 4)}`, 'on=queued');
    return `${type} cpus=${victims} ${when} ${keysOf[type]()}`.trim();
  });
}
