import { performance } from 'node:perf_hooks';
import type { MachineConfiguration } from '../../machine/configuration.js';
import { missCycles } from '../../machine/costs.js';
import { KEEP_SHARED, type CpuMessage, type HubMessage } from '../../machine/messages.js';
import type { Pace } from '../../wire/protocol.js';
import type { Cpu } from '../cpu.js';
import { Slices } from '../slices.js';
import { ThreadNotes } from '../thread-notes.js';
import { Contention } from './contention.js';
import { Jitter } from './jitter.js';
import { SpinWatch } from './spin-watch.js';
import { Ticker } from './ticker.js';
import { V8Tuning } from './v8-tuning.js';

const LONGEST_SLICE = 50_000;
/** How far a CPU may run while another waits for its message. It takes about as long as one. */
const LONGEST_RUN_ON = 100;
/** In a slice no longer than this it sends at once, since running on makes races rarer. */
const RACING_SLICE = 12;
/** The most that the hub's copy of a busy CPU's work can lag. */
const HEARTBEAT_MS = 50;
const IDLE_HEARTBEAT_MS = 1000;

export interface Outlet {
  /** If it returns false the link is full, and it calls `drained` once it is not. */
  send(message: CpuMessage, drained: () => void): boolean;
  /** The CPU has done what the `Pace` of this serial asked. */
  still(serial: number): void;
}

/** What the driver's next turn waits for. */
type State =
  /** An input, without which the CPU has nothing to do. */
  | { readonly name: 'waiting' }
  /** The event loop, which first looks for input. */
  | { readonly name: 'running' }
  /** An input or the next heartbeat, since the CPU only spins. */
  | { readonly name: 'dozing'; readonly alarm: NodeJS.Timeout }
  /** Room on the link. */
  | { readonly name: 'blocked' };

const WAITING: State = { name: 'waiting' };
const RUNNING: State = { name: 'running' };
const BLOCKED: State = { name: 'blocked' };

/** While the machine is paused: the instruction count to stop at, and whom to tell. */
interface Pause {
  until: number;
  serial: number | undefined;
}

/** Runs a CPU against the wall clock, a slice for each turn of the event loop. */
export class Driver {
  private readonly slices: Slices;
  private readonly contention: Contention;
  private readonly tuning = new V8Tuning();
  private readonly jitter: Jitter;
  private readonly ticker: Ticker;
  private readonly spinWatch: SpinWatch;
  private state = WAITING;
  private pause: Pause | undefined;
  private lastSentMs = 0;
  /** Whether the hub's last word of it, halted between ticks, would still be true after one. */
  private knownToIdle = false;
  private stalledSinceMs: number | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly configuration: MachineConfiguration,
    private readonly outlet: Outlet,
  ) {
    cpu.core.threadNotes = new ThreadNotes(cpu.core);
    this.slices = new Slices(configuration.seed, cpu.core.id, LONGEST_SLICE);
    this.contention = new Contention(cpu);
    this.jitter = new Jitter(cpu, configuration, this.wake);
    this.spinWatch = new SpinWatch(cpu);
    this.ticker = new Ticker(cpu.core, configuration, {
      isIdle: () => this.awaitsTick,
      isAway: () => cpu.tickUnderWay,
      mayTick: () => this.pause === undefined && !cpu.tickUnderWay,
      tick: () => this.tick(),
    });
  }

  receive(messages: readonly HubMessage[]): void {
    this.knownToIdle = false;
    for (const message of messages) this.take(message);
    this.wake();
  }

  setPace({ paused, steps, serial }: Pace): void {
    this.pause = paused ? { until: this.cpu.core.instructions + steps, serial } : undefined;
    this.wake();
  }

  private tick(): void {
    this.cpu.tick(0);
    this.wake();
  }

  private take(message: HubMessage): void {
    const { cpu } = this;
    const { kind } = message;
    if (kind === 'recall') this.noteLoss(message.line);
    if (kind === 'taken') for (const line of message.lines) this.noteLoss(line & ~KEEP_SHARED);
    if (kind === 'grant') this.noteGrant(message.line);
    if (kind === 'performed') this.jitter.performedAtomic();
    const endsMiss = kind === 'grant' || kind === 'performed' || kind === 'answer';
    const waited = endsMiss && this.awaitsHub;
    // A question to the hub is no miss, and its time must not be added to the next one's.
    if (waited && kind === 'answer') this.stalledSinceMs = undefined;
    if (waited) this.noteStall();
    cpu.receive(message, waited ? missCycles(this.configuration.costs) : 0);
  }

  private noteGrant(line: number): void {
    this.jitter.granted();
    if (this.contention.hasMovedOnTo(line)) this.slices.movedOn();
  }

  private noteLoss(line: number): void {
    this.jitter.recalled();
    if (!this.contention.isRacingFor(line)) return;
    this.slices.contended();
    this.jitter.raced();
  }

  /** For after an input. Going round the event loop first would lengthen every miss and tick. */
  private readonly wake = (): void => {
    const { state } = this;
    this.spinWatch.reset();
    if (state.name === 'dozing') clearTimeout(state.alarm);
    if (state.name === 'dozing' || state.name === 'waiting') this.turn();
  };

  private readonly turn = (): void => {
    this.state = RUNNING;
    this.runSlice();
    const nowMs = performance.now();
    this.ticker.follow(nowMs);
    const hasRoom = !this.shouldSend(nowMs - this.lastSentMs) || this.send(nowMs);
    this.state = hasRoom ? this.planNextTurn() : BLOCKED;
  };

  private runSlice(): void {
    const { cpu, pause, allowance } = this;
    if (cpu.runnable && allowance > 0) this.run(Math.min(allowance, this.slices.next()));
    this.jitter.turnEnded();
    // One that goes to sleep gives up its steps, so that waking it does not also move it.
    if (pause && cpu.core.state !== 'running') pause.until = cpu.core.instructions;
  }

  private run(length: number): void {
    const { cpu } = this;
    const { core } = cpu;
    const end = core.instructions + length;
    const mayRunOn = length > RACING_SLICE;
    if (!mayRunOn || !core.uplink.urgent) core.run(length);
    if (mayRunOn && core.uplink.urgent)
      cpu.runOn(Math.min(LONGEST_RUN_ON, end - core.instructions));
    this.tuning.follow(core.instructions, cpu.memory.misses);
  }

  private shouldSend(silentMs: number): boolean {
    const { cpu } = this;
    if (this.pause) return cpu.mustSend || (cpu.hasNews && this.allowance <= 0);
    const onlyTicked = this.knownToIdle && this.idlesUnderTimer && !cpu.core.uplink.urgent;
    if (onlyTicked) return cpu.hasNews && silentMs > IDLE_HEARTBEAT_MS;
    return cpu.mustSend || (cpu.hasNews && silentMs > HEARTBEAT_MS);
  }

  /** Returns whether the link has room for more. */
  private send(nowMs: number): boolean {
    this.knownToIdle = this.idlesUnderTimer;
    this.lastSentMs = nowMs;
    this.stalledSinceMs = this.awaitsHub ? (this.stalledSinceMs ?? nowMs) : undefined;
    this.spinWatch.reset();
    return this.outlet.send(this.cpu.takeMessage(), this.turn);
  }

  private planNextTurn(): State {
    const { pause } = this;
    if (!this.cpu.runnable || this.allowance <= 0) {
      if (pause) this.reportRest(pause);
      return WAITING;
    }
    if (!pause && this.spinWatch.isSpinning()) {
      this.jitter.spun();
      return { name: 'dozing', alarm: setTimeout(this.wake, HEARTBEAT_MS) };
    }
    setImmediate(this.turn);
    return RUNNING;
  }

  private reportRest(pause: Pause): void {
    if (pause.serial === undefined || this.allowance > 0 || this.awaitsHub) return;
    this.outlet.still(pause.serial);
    pause.serial = undefined;
  }

  private noteStall(): void {
    if (this.stalledSinceMs === undefined) return;
    this.cpu.stalls++;
    this.cpu.stalledMs += performance.now() - this.stalledSinceMs;
    this.stalledSinceMs = undefined;
  }

  /** How many instructions the CPU may start. */
  private get allowance(): number {
    if (this.pause) return this.pause.until - this.cpu.core.instructions;
    return this.jitter.hesitating ? 0 : Infinity;
  }

  private get awaitsHub(): boolean {
    const { stalled, sleep } = this.cpu.core;
    return stalled && !sleep;
  }

  private get awaitsTick(): boolean {
    if (this.cpu.tickUnderWay) return false;
    const { state, context } = this.cpu.core;
    const waits = state !== 'running' || this.state.name === 'dozing';
    return state === 'halted' || (waits && !context.masked);
  }

  private get idlesUnderTimer(): boolean {
    const { state, interrupts } = this.cpu.core;
    return state === 'halted' && interrupts.timerArmed;
  }
}
