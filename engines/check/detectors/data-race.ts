import type { Block } from '../../../machine/heap-blocks.js';
import type { Failure } from '../../../machine/result.js';
import type { Image } from '../../../machine/runtime/contract.js';
import type { Detector, DetectorEvent, Origin } from './events.js';
import { at, failureAt } from './places.js';

type AccessEvent = Extract<DetectorEvent, { kind: 'read' | 'write' }>;

/** For each CPU, how many of its accesses happen before the clock's owner. */
export type Clock = readonly (number | undefined)[];

/** A CPU's number, or a channel's name. */
type Owner = number | string;

interface Access {
  readonly event: AccessEvent;
  /** Its number among its CPU's accesses, from 1. */
  readonly time: number;
  /** The bytes of the event's that no later access has taken over. */
  readonly bytes: number;
}

function follows(clock: Clock, { event, time }: Access): boolean {
  return (clock[event.cpu] ?? 0) >= time;
}

export function latestOf(one: Clock, other: Clock): Clock {
  const length = Math.max(one.length, other.length);
  return Array.from({ length }, (_, cpu) => Math.max(one[cpu] ?? 0, other[cpu] ?? 0));
}

function conflicts(earlier: Access, event: AccessEvent): boolean {
  const overlap = (earlier.bytes & event.bytes) !== 0;
  if (earlier.event.atomic && event.atomic) return false;
  return overlap && (earlier.event.kind === 'write' || event.kind === 'write');
}

/** Whatever would race with `earlier` later on must race with `event` too. */
function supersedes(event: AccessEvent, { event: earlier }: Access): boolean {
  if (event.atomic)
    return earlier.atomic === true && earlier.cpu === event.cpu && earlier.kind === event.kind;
  return event.kind === 'write' || (earlier.kind === 'read' && earlier.cpu === event.cpu);
}

/** Happens-before races on the bytes of plain data, by vector clocks. */
export class DataRaceDetector implements Detector {
  readonly kinds = ['read', 'write', 'acquire', 'release', 'join'] as const;

  /** `accesses` holds, by word, each byte's last write and each CPU's last read of it since. */
  constructor(
    private readonly image: Image,
    private readonly accesses = new Map<number, readonly Access[]>(),
    private readonly clocks = new Map<Owner, Clock>(),
  ) {}

  observe(event: DetectorEvent): Failure | undefined {
    if (event.kind === 'read' || event.kind === 'write') return this.access(event);
    if (event.kind === 'join') this.accesses.clear();
    if (event.kind === 'release') this.pass(event.cpu, event.channel);
    if (event.kind === 'acquire') this.pass(event.channel, event.cpu);
    return undefined;
  }

  copy(): DataRaceDetector {
    return new DataRaceDetector(this.image, new Map(this.accesses), new Map(this.clocks));
  }

  /**
   * Clocks grow for ever, so no two states would match. All that they decide is who comes after each
   * access, and that set is finite, as in Elmas, Qadeer and Tasiran's Goldilocks.
   */
  fingerprint(): string {
    const clocks = [...this.clocks];
    const describe = (access: Access): string => {
      const { word, kind, cpu, atomic = '' } = access.event;
      const after = clocks.filter(([, clock]) => follows(clock, access)).map(([owner]) => owner);
      return `${word} ${access.bytes} ${kind}${atomic} ${cpu} ${after.sort()}`;
    };
    return [...this.accesses.values()].flat().map(describe).sort().join(';');
  }

  private pass(from: Owner, to: Owner): void {
    const passed = this.clocks.get(from);
    if (passed) this.clocks.set(to, latestOf(passed, this.clocks.get(to) ?? []));
  }

  private access(event: AccessEvent): Failure | undefined {
    const clock = [...(this.clocks.get(event.cpu) ?? [])];
    const earlier = this.accesses.get(event.word) ?? [];
    const rival = earlier.find((access) => conflicts(access, event) && !follows(clock, access));
    if (rival) return raceBetween(this.image, event.name, sideOf(rival.event), sideOf(event));

    const time = (clock[event.cpu] ?? 0) + 1;
    clock[event.cpu] = time;
    this.clocks.set(event.cpu, clock);
    const remaining = earlier
      .map((old) => (supersedes(event, old) ? { ...old, bytes: old.bytes & ~event.bytes } : old))
      .filter(({ bytes }) => bytes !== 0);
    this.accesses.set(event.word, [...remaining, { event, time, bytes: event.bytes }]);
    return undefined;
  }
}

type Side = Origin & { readonly verb: string; readonly ends?: Block };

function sideOf(event: AccessEvent): Side {
  return { ...event, verb: event.kind === 'read' ? 'load' : 'store' };
}

export function raceBetween(image: Image, name: string, first: Side, second: Side): Failure {
  const who = ({ cpu, verb }: Side): string => `CPU ${cpu}'s ${verb}`;
  const both = [first, second].map((side) => who(side) + at(image, side.stack));
  const related = [{ label: `${who(first)}, earlier`, stack: first.stack }];
  if (!second.ends) {
    const message = `a data race on ${name}: nothing orders ${both.join(' and ')}`;
    return { ...failureAt(image, second, 'data-race', message), related };
  }
  const { name: whole, local } = second.ends;
  const access = `${who(first)} ${first.verb === 'store' ? 'to' : 'of'} ${name}`;
  const message =
    `${whole} ${local ? 'goes out of scope' : 'is freed'} while it may still be in use: ` +
    `nothing orders ${access}${at(image, first.stack)} before ` +
    `${local ? 'the end of that scope' : `CPU ${second.cpu}'s free`}${at(image, second.stack)}`;
  return { ...failureAt(image, second, 'memory-error', message), related };
}
