/** Follows every call of a playback, and makes a `Frame` each time that one pauses. */
import type { Core } from '../../../cpu-node/core.js';
import { DEPTH_MASK, FIRST_LOCAL, type Callable } from '../../../machine/runtime/abi.js';
import type { Frame as SavedFrame } from '../../../machine/runtime/abi.js';
import type { Task } from '../../../machine/runtime/contract.js';
import type { Recording } from '../../../engines/recording/recording.js';
import type { Frame, Value } from '../history.js';
import { copyLocalsOfC } from './c-locals.js';
import { Places } from './places.js';
import { openProbed, type Probed } from './probe.js';
import { Copier, isMutable } from './values.js';

const NONE: readonly never[] = [];

/** A call in progress. */
interface Call {
  readonly id: number;
  /** Absent for a plain function, whose locals cannot be seen. */
  readonly body: Callable | undefined;
  /** Set from when it runs until its locals have been taken. */
  read: (() => unknown[]) | undefined;
  locals: readonly unknown[];
  /** The slots of locals that are out of scope, and whose name another local has. */
  hidden: readonly number[];
  site: number;
  /** Absent in `guest/`, which stands for the machine. */
  frame: Frame | undefined;
}

/** The calls of one task, outermost first, and the innermost frame of those. */
interface TaskCalls {
  readonly calls: Call[];
  top: Frame | undefined;
}

export interface StackListener {
  /** The number of the step that comes next. */
  readonly now: number;
  /** The core's context has stopped at `top`. That is absent if it has returned from everything. */
  paused(core: Core, top: Frame | undefined, threw: boolean): void;
}

export class CallStacks {
  readonly probed: Probed;
  readonly places: Places;
  /** By handle and activation, since a context that moves to another CPU is a copy. */
  private readonly tasks = new Map<number, TaskCalls[]>();
  private readonly copier = new Copier();
  /** What the last call to pause at each site held, which the next is likely to hold too. */
  private readonly lastValues = new Map<number, readonly Value[]>();
  private running: Call[] = [];
  /** The depth of the outermost call that has run since the task was resumed. */
  private outermostRun = 0;
  private callsMade = 0;

  constructor(
    recording: Recording,
    private readonly listener: StackListener,
  ) {
    this.probed = openProbed(recording, this.entered.bind(this));
    const { code, image } = this.probed.playback.program;
    this.places = new Places(image, this.probed.tables);
    const { resume, raise } = code;
    code.resume = (task, value) => this.follow(resume, task, value);
    code.raise = (task, error) => this.follow(raise, task, error);
  }

  private entered(
    depthWord: number,
    body: Callable,
    resumeLabel: number,
    read: () => unknown[],
  ): readonly unknown[] | undefined {
    const { running } = this;
    const depth = depthWord & DEPTH_MASK;
    const resumed = resumeLabel !== 0 && running[depth]?.body === body;
    const call = resumed ? running[depth] : this.newCall(body);
    call.read = read;
    while (running.length > depth) running.pop();
    running[depth] = call;
    this.outermostRun = Math.min(this.outermostRun, depth);
    return resumed ? call.locals : undefined;
  }

  private newCall(body: Callable | undefined): Call {
    const id = ++this.callsMade;
    return { id, body, read: undefined, locals: NONE, hidden: NONE, site: -1, frame: undefined };
  }

  private follow(
    run: (task: Task, value: unknown) => unknown,
    task: Task,
    value: unknown,
  ): unknown {
    const core = this.probed.playback.cores.find(({ activation }) => activation?.task === task);
    if (!core) return this.runAside(() => run(task, value));
    const { handle, activations } = core.context;
    const level = activations.length - 1;
    if (!this.tasks.has(handle)) this.tasks.set(handle, []);
    const tasks = this.tasks.get(handle)!;
    const own = (tasks[level] ??= { calls: [], top: undefined });
    const beneath = level > 0 ? tasks[level - 1]?.top : undefined;
    const saved = task.frames as SavedFrame[];
    // A context that was cloned, or a task that has not begun, has no calls that were seen.
    const isKnown =
      own.calls.length === saved.length && saved.at(-1)?.[0] === own.calls.at(-1)?.site;
    if (!isKnown) own.calls.length = 0;
    this.running = own.calls;
    this.outermostRun = isKnown ? saved.length - 1 : 0;

    let result: unknown;
    try {
      result = run(task, value);
    } catch (thrown) {
      this.listener.paused(core, this.framesOfThrow(thrown, beneath), true);
      throw thrown;
    }
    own.top = this.framesOfPause(saved, beneath);
    if (saved.length === 0 && level === 0) this.tasks.delete(handle);
    this.listener.paused(core, own.top, false);
    return result;
  }

  /** A detector runs its sequential model on no CPU. */
  private runAside(run: () => unknown): unknown {
    const { running, outermostRun } = this;
    this.running = [];
    try {
      return run();
    } finally {
      this.running = running;
      this.outermostRun = outermostRun;
    }
  }

  private framesOfPause(
    saved: readonly SavedFrame[],
    beneath: Frame | undefined,
  ): Frame | undefined {
    const { running, places } = this;
    let top = beneath;
    for (let depth = 0; depth < saved.length; depth++) {
      const site = saved[depth][0];
      const ran = depth >= this.outermostRun;
      if (ran) {
        const body = places.bodyOf(site);
        if (!running[depth] || running[depth].body !== body) running[depth] = this.newCall(body);
      }
      const call = running[depth];
      if (call.read) this.takeLocals(call, saved[depth]);
      else call.locals = withSaved(call.locals, saved[depth]);
      top = this.frameOf(call, site, top, ran) ?? top;
    }
    while (running.length > saved.length) running.pop();
    return top;
  }

  /** An exception knows only its sites, plain functions' too, so each call is found by its name. */
  private framesOfThrow(thrown: unknown, beneath: Frame | undefined): Frame | undefined {
    const { places } = this;
    const calls = this.running.filter(Boolean);
    let top = beneath;
    for (const site of this.probed.exceptions.sitesOfThrown(thrown).toReversed()) {
      const found = calls.findIndex(({ body }) => body && places.isIn(site, body));
      const call = found < 0 ? this.newCall(undefined) : calls.splice(0, found + 1)[found];
      const ran = call.read !== undefined || call.site !== site;
      if (call.read) this.takeLocals(call, NONE);
      top = this.frameOf(call, site, top, ran) ?? top;
    }
    this.running.length = 0;
    return top;
  }

  /**
   * Compiled code has no scopes. Of locals with one name, the one in scope is taken to be the one
   * that has just changed, or that will be read again, or else the same one as before.
   */
  private takeLocals(call: Call, saved: readonly unknown[]): void {
    const { locals: before, hidden } = call;
    const locals = call.read!();
    const sets = this.places.namesakesIn(call.body!);
    call.locals = locals;
    call.read = undefined;
    if (sets.length === 0) return;
    const claimOf = (slot: number): number =>
      4 * Number(locals[slot] !== before[slot]) +
      2 * Number(saved[FIRST_LOCAL + slot] !== undefined) +
      Number(locals[slot] !== undefined && !hidden.includes(slot));
    call.hidden = sets.flatMap((slots) =>
      slots.toSorted((a, b) => claimOf(b) - claimOf(a) || b - a).slice(1),
    );
  }

  private copy(call: Call, like: readonly Value[]): readonly Value[] {
    const localsOfC = this.places.localsIn(call.body);
    if (localsOfC) return copyLocalsOfC(call.locals, localsOfC, like);
    return this.copier.copyAll(inScope(call), like);
  }

  private frameOf(
    call: Call,
    site: number,
    caller: Frame | undefined,
    ran: boolean,
  ): Frame | undefined {
    const { frame: before, site: siteBefore } = call;
    const place = this.places.of(site, call.body);
    call.site = site;
    if (!place) return undefined;
    const mayDiffer = ran || call.locals.some(isMutable);
    const like = before?.values ?? this.lastValues.get(site) ?? NONE;
    const values = mayDiffer ? this.copy(call, like) : like;
    if (!before && values !== like) this.lastValues.set(site, values);
    if (!ran && before!.values === values && before!.caller === caller) return before;

    const { now } = this.listener;
    // A loop within one line comes to that line anew at each turn.
    const staysOnLine =
      before?.place.line === place.line &&
      (!ran || site > siteBefore || !this.places.canPause(site));
    const since = ran ? now : before!.since;
    const lineSince = staysOnLine ? before.lineSince : now;
    if (!staysOnLine) this.places.notePassed(place);
    return (call.frame = { place, caller, call: call.id, since, lineSince, values });
  }
}

/** What a frame has kept is newer than what was seen, if its context has moved since. */
function withSaved(locals: readonly unknown[], saved: SavedFrame): readonly unknown[] {
  if (locals.length === 0) return saved.length > FIRST_LOCAL ? saved.slice(FIRST_LOCAL) : locals;
  if (!locals.some(isMutable)) return locals;
  return locals.map((local, slot) =>
    local === undefined ? local : (saved[FIRST_LOCAL + slot] ?? local),
  );
}

function inScope({ locals, hidden }: Call): readonly unknown[] {
  if (hidden.length === 0) return locals;
  return locals.map((local, slot) => (hidden.includes(slot) ? undefined : local));
}
