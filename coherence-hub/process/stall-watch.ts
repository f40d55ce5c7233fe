/**
 * Notices that a live run has stopped getting anywhere, and says why. It has stalled when no CPU
 * has moved for a while, or when a lock has not, and cannot until a dead or cut-off CPU does.
 */
import { formatPlace } from '../../base/errors.js';
import type { CpuMessage } from '../../machine/messages.js';
import type { CpuResult } from '../../machine/result.js';
import type { HubEvent, LinkState, Stall } from '../../wire/control.js';
import type { Hub } from '../hub.js';
import type { Claim } from '../lock-table.js';
import { LockWaits } from './lock-waits.js';

/** Ten times as long as a busy CPU stays silent. */
const STALL_AFTER_MS = 500;

export interface StallPorts {
  /** Stands still while the machine is paused. */
  nowMs(): number;
  linkStateOf(cpu: number): LinkState;
  nameOf(claim: Claim): string;
}

export class StallWatch {
  readonly lockWaits: LockWaits;
  /** How many stalls there have been, and how long they have lasted. */
  count = 0;
  totalMs = 0;

  private movedAtMs = 0;
  /** For each CPU, the lock that it last said it spins for. The hub forgets that when it dies. */
  private readonly wanted: number[];
  /** By lock, the CPUs that died while they waited for it. */
  private readonly diedWaiting = new Map<number, Set<number>>();
  private stalledUntilMs: number | undefined;

  constructor(
    private readonly hub: Hub,
    private readonly ports: StallPorts,
  ) {
    this.lockWaits = new LockWaits(hub.locks);
    this.wanted = hub.roster.statuses.map(() => 0);
  }

  message(cpu: number, { events, status }: CpuMessage): void {
    const nowMs = this.ports.nowMs();
    // A CPU that spins for a lock runs instructions, and gets nowhere.
    const hasRun = status.instructions !== this.hub.roster.statuses[cpu].instructions;
    if (hasRun && this.wanted[cpu] === 0) this.movedAtMs = nowMs;
    for (const event of events) {
      if (event.kind !== 'locks') continue;
      this.lockWaits.note(event, nowMs);
      this.wanted[cpu] = event.wanted;
      this.movedAtMs = nowMs;
    }
  }

  event(event: HubEvent): void {
    if (event.type !== 'death' || this.wanted[event.cpu] === 0) return;
    const lock = this.wanted[event.cpu];
    this.diedWaiting.set(lock, (this.diedWaiting.get(lock) ?? new Set<number>()).add(event.cpu));
    this.wanted[event.cpu] = 0;
  }

  /** The stall that the machine is in now, if any. The counts are as good as this is asked often. */
  look(): Stall | undefined {
    const nowMs = this.ports.nowMs();
    this.lockWaits.countUntil(nowMs);
    const stall = this.hub.ending ? undefined : this.stallAt(nowMs);
    if (stall && this.stalledUntilMs === undefined) this.count++;
    if (stall) this.totalMs += nowMs - (this.stalledUntilMs ?? nowMs - stall.forMs);
    this.stalledUntilMs = stall && nowMs;
    return stall;
  }

  /** Why a lock that has stood still cannot move, in words that follow its holder or "free". */
  obstacleTo(lock: number): string | undefined {
    const { locks, program } = this.hub;
    const waits = locks.waits.filter(({ address }) => address === lock);
    const holds = locks.holdersOf(lock);
    const movedAtMs = this.lockWaits.records.get(lock)?.movedAtMs ?? Infinity;
    const hasStalled = waits.length > 0 && this.ports.nowMs() - movedAtMs >= STALL_AFTER_MS;
    if (!hasStalled || this.hub.ending) return undefined;
    if (holds.length === 0) return this.obstacleInQueue(lock, waits);
    return this.obstacleAmong(program.symbols.nameOfStruct(lock), holds);
  }

  private stallAt(nowMs: number): Stall | undefined {
    const { roster, devices } = this.hub;
    const idlesOnPurpose = roster.statuses.some(
      ({ state, ticking }, cpu) =>
        (state === 'halted' || state === 'finished') &&
        (ticking || devices.expectInput) &&
        !this.troubleOf(cpu),
    );
    const isStill = nowMs - this.movedAtMs >= STALL_AFTER_MS && !idlesOnPurpose;
    const stuck = [...this.lockWaits.records].flatMap(([lock, { movedAtMs }]) => {
      const reason = nowMs - movedAtMs >= STALL_AFTER_MS && this.describeLock(lock, isStill);
      return reason ? { reason, movedAtMs } : [];
    });
    if (!isStill && stuck.length === 0) return undefined;
    const sinceMs = Math.min(
      ...stuck.map(({ movedAtMs }) => movedAtMs),
      isStill ? this.movedAtMs : nowMs,
    );
    const reasons = [...stuck.map(({ reason }) => reason), ...(isStill ? this.describeCpus() : [])];
    return { forMs: Math.round(nowMs - sinceMs), reasons };
  }

  /** While other work goes on, a lock counts only if there is a reason why it will not move. */
  private describeLock(lock: number, isStill: boolean): string | undefined {
    const { locks, program } = this.hub;
    const waits = locks.waits.filter(({ address }) => address === lock);
    const holds = locks.holdersOf(lock);
    if (waits.length === 0) return undefined;
    const name = program.symbols.nameOfStruct(lock);
    const holders = holds.map(this.ports.nameOf).join(' and ');
    const obstacle = this.obstacleTo(lock);
    const state = holds.length > 0 ? `is held by ${holders}` : 'is free';
    if (!obstacle && !isStill) return undefined;
    const waiters = `${waits.map(this.ports.nameOf).join(', ')} ${waits.length > 1 ? 'wait' : 'waits'}`;
    return `${name} ${state}${obstacle ? `, ${obstacle}` : ''}; ${waiters} for it`;
  }

  private obstacleAmong(name: string, holds: readonly Claim[]): string | undefined {
    const death = this.hub.deathsSoFar().find(({ holding }) => holding.includes(name));
    if (death) return `and CPU ${death.cpu} died with it`;
    for (const hold of holds) {
      const trouble = this.troubleOf(hold.cpu);
      if (trouble && trouble !== 'dead') return `and CPU ${hold.cpu} is ${trouble}`;
      if (this.waitsForItself(hold)) return 'which waits in a circle of locks';
    }
    return undefined;
  }

  /** A lock that is free while some wait is being kept for one who does not come. */
  private obstacleInQueue(lock: number, waits: readonly Claim[]): string | undefined {
    const absent = [
      ...[...(this.diedWaiting.get(lock) ?? [])].map((cpu) => `dead CPU ${cpu}`),
      ...waits.flatMap(({ cpu }) => {
        const trouble = this.troubleOf(cpu);
        return trouble ? `${trouble} CPU ${cpu}` : [];
      }),
    ];
    const turn = this.hasTickets(lock) ? 'has the next ticket' : 'is next in its queue';
    return absent.length > 0 ? `but ${absent.join(' or ')} ${turn}` : undefined;
  }

  private hasTickets(lock: number): boolean {
    return /ticket/i.test(this.hub.program.symbols.nameOf(lock).split('.').at(-1)!);
  }

  private waitsForItself({ thread }: Claim): boolean {
    const { locks } = this.hub;
    const awaited = new Set<number>();
    const follow = (waiter: number): void => {
      const wanted = locks.waits.filter((wait) => wait.thread === waiter);
      for (const hold of wanted.flatMap(({ address }) => locks.holdersOf(address))) {
        if (awaited.has(hold.thread)) continue;
        awaited.add(hold.thread);
        follow(hold.thread);
      }
    };
    follow(thread);
    return awaited.has(thread);
  }

  /** Those that are in trouble first, since the others may only be waiting for them. */
  private describeCpus(): string[] {
    const cpus = this.hub.roster.results();
    const troubled = cpus.filter(({ id }) => this.troubleOf(id));
    const others = cpus.filter(
      ({ id, state }) => !this.troubleOf(id) && this.wanted[id] === 0 && state !== 'finished',
    );
    const alike = new Map<string, number[]>();
    for (const cpu of [...troubled, ...others]) {
      const text = this.describeCpu(cpu);
      alike.set(text, [...(alike.get(text) ?? []), cpu.id]);
    }
    return Array.from(alike, ([text, ids]) =>
      ids.length > 1 ? `CPUs ${ids.join(', ')} are ${text}` : `CPU ${ids[0]} is ${text}`,
    );
  }

  private describeCpu({ id, state, waitingOn, file, line }: CpuResult): string {
    const place = file === undefined ? '' : ` at ${formatPlace({ file, line })}`;
    const doing = state === 'running' ? 'stuck' : waitingOn ? `waiting on ${waitingOn}` : state;
    return (this.troubleOf(id) ?? doing) + place;
  }

  private troubleOf(cpu: number): string | undefined {
    if (this.hub.roster.isDead(cpu)) return 'dead';
    const link = this.ports.linkStateOf(cpu);
    return {
      up: undefined,
      slow: undefined,
      paused: 'paused',
      cut: 'cut off',
      down: 'disconnected',
    }[link];
  }
}
