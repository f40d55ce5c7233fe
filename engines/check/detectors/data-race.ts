import type { Failure } from '../../../machine/result.js';
import type { Image } from '../../../machine/runtime/contract.js';
import type { Detector, DetectorEvent } from './events.js';
import { at, failureAt } from './places.js';

type AccessEvent = Extract<DetectorEvent, { kind: 'read' | 'write' }>;

interface Access {
  readonly event: AccessEvent;
  /** The CPUs and channels that it happens before. */
  readonly before: Set<number | string>;
}

/**
 * Happens-before races on plain data. Vector clocks would grow for ever and no state would match,
 * so each access carries the set of all that it precedes, as in Elmas, Qadeer and Tasiran's Goldilocks.
 */
export class DataRaceDetector implements Detector {
  readonly kinds = ['read', 'write', 'acquire', 'release', 'join'] as const;

  /** `accesses` holds each word's last write, and each CPU's last read since. */
  constructor(
    private readonly image: Image,
    private accesses: Access[] = [],
  ) {}

  observe(event: DetectorEvent): Failure | undefined {
    if (event.kind === 'read' || event.kind === 'write') return this.access(event);
    if (event.kind === 'join') this.accesses = [];
    if (event.kind === 'release') this.spread(event.cpu, event.channel);
    if (event.kind === 'acquire') this.spread(event.channel, event.cpu);
    return undefined;
  }

  copy(): DataRaceDetector {
    const accesses = this.accesses.map(({ event, before }) => ({ event, before: new Set(before) }));
    return new DataRaceDetector(this.image, accesses);
  }

  fingerprint(): string {
    const describe = ({ event, before }: Access): string =>
      `${event.address} ${event.kind} ${event.cpu} ${[...before].sort()}`;
    return this.accesses.map(describe).sort().join(';');
  }

  private spread(from: number | string, to: number | string): void {
    for (const { before } of this.accesses) if (before.has(from)) before.add(to);
  }

  private access(event: AccessEvent): Failure | undefined {
    const writes = event.kind === 'write';
    const earlier = this.accesses.filter((access) => access.event.address === event.address);
    const rival = earlier.find(
      (access) => (writes || access.event.kind === 'write') && !access.before.has(event.cpu),
    );
    if (rival) return this.race(rival.event, event);
    const replaced = earlier.filter(
      (access) => writes || (access.event.kind === 'read' && access.event.cpu === event.cpu),
    );
    this.accesses = this.accesses.filter((access) => !replaced.includes(access));
    this.accesses.push({ event, before: new Set([event.cpu]) });
    return undefined;
  }

  private race(first: AccessEvent, second: AccessEvent): Failure {
    const who = ({ cpu, kind }: AccessEvent): string =>
      `CPU ${cpu}'s ${kind === 'read' ? 'load' : 'store'}`;
    const both = [first, second].map((event) => who(event) + at(this.image, event.stack));
    const message = `a data race on ${second.name}: nothing orders ${both.join(' and ')}`;
    const related = [{ label: `${who(first)}, earlier`, stack: first.stack }];
    return { ...failureAt(this.image, second, 'data-race', message), related };
  }
}
