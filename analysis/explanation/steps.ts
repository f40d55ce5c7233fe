/** Turns events into the steps that a reader thinks in: the program's own accesses, and whole calls. */
import type { SourcePosition } from '../../machine/runtime/contract.js';
import type { Call, Calls } from '../trace/calls.js';
import type { TraceEvent } from '../trace/events.js';
import type { Remark } from '../trace/remarks.js';
import type { Thread } from '../trace/threads.js';
import type { Access } from '../trace/word-history.js';

export interface Moment {
  /** Counts events. */
  readonly time: number;
  readonly cpu: number;
}

export interface Step {
  readonly kind: TraceEvent['kind'] | 'call';
  readonly thread: Thread;
  readonly position: SourcePosition | undefined;
  /** A call's is made from the call, which goes on changing. */
  readonly text: string;
  readonly call: Call | undefined;
  /** As the guest used them. A call has those of the program's own variables. */
  readonly addresses: number[];
  readonly remark: Remark | undefined;
  readonly sleeps: boolean;
  /** Whether it is an access of C that is not atomic. */
  readonly plain: boolean;
  /** How many steps its thread had made before, whether observed or not. */
  readonly nth: number;
  /** When it happened or began. */
  start: Moment;
  /** When a call first changed what it works on or, if it has not, last looked at that. */
  effect: Moment;
  /** When a call last changed the program's variables, or else its latest event. */
  end: Moment;
  /** Whether it changed any of the program's variables. */
  writes: boolean;
  /** Whether a call read what another thread stored after it had begun. */
  waited: boolean;
  /** How often a spin loop repeated it. */
  times: number;
  /** The stores that it read, or brings to memory. */
  sources: Step[];
  /** For a store, the load of the same word that it was computed from. */
  basis: Step | undefined;
  /** The store that it missed or destroyed. */
  raced: Step | undefined;
  /** For a buffered store, its arrival in memory. */
  drain: Step | undefined;
}

/** The longest loop, in steps, that is recognised as spinning. */
const LONGEST_SPIN = 8;
const KEPT_OF_EACH_THREAD = 16;
const MAX_LINKS_OF_CALL = 4;

interface Lane {
  count: number;
  /** Its last steps, which are kept however long ago they were. */
  readonly recent: Step[];
  /** Its steps since it last changed anything. */
  spin: Step[];
  /** A call that is under way, or has only just ended. */
  unsettled: Step | undefined;
}

export class StepLog {
  /** In the order that they began. */
  readonly steps: Step[] = [];
  time = 0;
  /** Whether `steps` reaches back to the start, and every instruction was observed. */
  isWhole = true;

  private readonly lanes = new Map<Thread, Lane>();
  private readonly byAccess = new WeakMap<Access, Step>();
  private byCall = new WeakMap<Call, Step>();

  constructor(
    private readonly capacity: number,
    private readonly calls: Calls | undefined,
  ) {}

  /** Returns the event's step, if it is one of its own. */
  add(event: TraceEvent): Step | undefined {
    const { kind, scope, thread } = event;
    this.time++;
    if (kind === 'gap') {
      this.isWhole = false;
      if (scope === 'own') this.laneOf(thread).count += event.skipped!;
    } else if (scope === 'own' || kind === 'fault') {
      return this.addOwn(event);
    } else if (scope !== 'system' && kind !== 'drain') {
      this.addToCall(event, scope);
    }
    return undefined;
  }

  recentOf(thread: Thread): readonly Step[] {
    return this.lanes.get(thread)?.recent ?? [];
  }

  /** No later step is folded into an earlier one, and a call that is under way gets a new step. */
  beginSection(): void {
    this.byCall = new WeakMap();
    for (const lane of this.lanes.values()) {
      this.settle(lane);
      lane.spin = [];
    }
  }

  finish(): void {
    this.calls?.finish();
    for (const lane of this.lanes.values()) this.settle(lane);
  }

  private addOwn(event: TraceEvent): Step | undefined {
    const { kind, access, source, basis, raced } = event;
    const lane = this.laneOf(event.thread);
    const step = this.newStep(event, undefined);
    const stepOf = (other?: Access): Step | undefined => other && this.byAccess.get(other);
    const sourceStep = stepOf(source);
    step.sources = sourceStep ? [sourceStep] : [];
    step.basis = stepOf(basis);
    step.raced = stepOf(raced);
    step.writes = kind === 'write';
    if (kind === 'drain') {
      if (sourceStep) sourceStep.drain = step;
      this.push(step);
      return step;
    }
    this.settle(lane);
    const earlier = this.spinStepLike(step, lane);
    if (access) this.byAccess.set(access, earlier ?? step);
    if (earlier) return undefined;
    this.append(step, lane);
    return step;
  }

  private addToCall(event: TraceEvent, call: Call): void {
    const { cpu, kind, thread, addresses, access, source } = event;
    const now = { time: this.time, cpu };
    let step = this.byCall.get(call);
    if (!step) {
      const lane = this.laneOf(thread);
      this.settle(lane);
      step = this.newStep(event, call);
      this.byCall.set(call, step);
      this.append(step, lane);
      lane.unsettled = step;
    }
    if (access) this.byAccess.set(access, step);
    if (!step.writes) step.end = now;
    const address = addresses.find((each) => this.matters(each, call));
    if (address === undefined) return;

    if (kind !== 'life') this.calls!.noteAccess(call, address, kind === 'write');
    if (!step.writes) step.effect = now;
    if (!step.addresses.includes(address)) keepLast(step.addresses, address, MAX_LINKS_OF_CALL);
    if (kind === 'write' || kind === 'life') {
      step.writes = true;
      step.end = now;
    }
    const writer = source && this.byAccess.get(source);
    if (!writer || writer.thread === thread) return;
    step.waited ||= writer.end.time > step.start.time;
    if (!step.sources.includes(writer)) keepLast(step.sources, writer, MAX_LINKS_OF_CALL);
  }

  /** A lock on a heap is the program's as much as one in a variable, though it has no name. */
  private matters(address: number, { extent }: Call): boolean {
    const isInSubject = extent !== undefined && address >= extent.start && address < extent.end;
    return isInSubject || this.calls!.isOwnVariable(address);
  }

  private newStep(event: TraceEvent, call: Call | undefined): Step {
    const { cpu, thread, scope } = event;
    const now = { time: this.time, cpu };
    return {
      kind: call ? 'call' : event.kind,
      thread,
      position: typeof scope === 'object' ? scope.position : event.position,
      text: call ? '' : event.text,
      call,
      addresses: call ? [] : [...event.addresses],
      remark: call ? undefined : event.remark,
      sleeps: !call && event.sleeps === true,
      plain: !call && event.plain === true,
      nth: this.laneOf(thread).count,
      start: now,
      effect: now,
      end: now,
      writes: false,
      waited: false,
      times: 1,
      sources: [],
      basis: undefined,
      raced: undefined,
      drain: undefined,
    };
  }

  /** Only once a call has ended is it known whether it was one more turn of a spin loop. */
  private settle(lane: Lane): void {
    const step = lane.unsettled;
    lane.unsettled = undefined;
    if (!step) return;
    if (!step.call!.ended) lane.spin = [];
    if (!this.spinStepLike(step, lane)) return;
    const index = this.steps.lastIndexOf(step);
    if (index >= 0) this.steps.splice(index, 1);
    lane.recent.pop();
    lane.count = step.nth;
  }

  /** Counts `step` as a repeat of an earlier one, and returns that; or else notes it as new. */
  private spinStepLike(step: Step, lane: Lane): Step | undefined {
    if (step.writes || !['read', 'fence', 'call'].includes(step.kind)) {
      lane.spin = [];
      return undefined;
    }
    const earlier = lane.spin.find((other) => isRepeat(other, step));
    if (earlier) earlier.times++;
    else keepLast(lane.spin, step, LONGEST_SPIN);
    return earlier;
  }

  private append(step: Step, lane: Lane): void {
    lane.count++;
    keepLast(lane.recent, step, KEPT_OF_EACH_THREAD);
    this.push(step);
  }

  private push(step: Step): void {
    if (this.steps.push(step) < 2 * this.capacity) return;
    this.isWhole = false;
    // Each step points to earlier ones, so without this the whole run would stay in memory.
    for (const old of this.steps.splice(0, this.capacity)) {
      old.sources = [];
      old.basis = old.raced = undefined;
    }
  }

  private laneOf(thread: Thread): Lane {
    if (!this.lanes.has(thread)) {
      this.lanes.set(thread, { count: 0, recent: [], spin: [], unsettled: undefined });
    }
    return this.lanes.get(thread)!;
  }
}

/** A step's words, without what a call returned. */
export function actionOf({ text, call }: Step): string {
  if (call?.inC) return call.inC.action;
  return call ? [call.verb, call.subject].filter(Boolean).join(' ') : text;
}

export function isAt(
  { position }: Step,
  { file, line }: { file?: string; line?: number },
): boolean {
  return position !== undefined && position.file === file && position.line === line;
}

/** A load of an equal value from another store is no repeat: the word has changed, and changed back. */
function isRepeat(one: Step, other: Step): boolean {
  return (
    one.position?.line === other.position?.line &&
    one.position?.file === other.position?.file &&
    actionOf(one) === actionOf(other) &&
    one.call?.outcome === other.call?.outcome &&
    one.sources[0] === other.sources[0] &&
    one.raced === other.raced
  );
}

function keepLast<Item>(items: Item[], item: Item, limit: number): void {
  if (items.push(item) > limit) items.shift();
}
