/**
 * Follows the calls that the program's own code makes into the package, so that a report can show
 * each as one row. It reads the paused frames, and so needs nothing from the module that is called.
 */
import type { Core } from '../../cpu-node/core.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { Frame } from '../../machine/runtime/abi.js';
import type { SourcePosition } from '../../machine/runtime/contract.js';
import { ANONYMOUS, standsForMachine, type OwnCode } from '../../machine/own-code.js';
import { LibraryCall } from './c-calls.js';
import { Receivers, type Subject } from './receivers.js';
import type { Thread } from './threads.js';

export interface Call {
  /** The program's line that made it. */
  readonly position: SourcePosition;
  /** The function, without its class: `acquire`. */
  readonly verb: string;
  /** If it is a method. */
  readonly className: string | undefined;
  /** What in memory it works on: `forks[2]`. */
  subject: string | undefined;
  readonly extent: Pick<Subject, 'start' | 'end'> | undefined;
  ended: boolean;
  /** Such as `→ true`, if it ended with anything worth saying. */
  outcome: string | undefined;
  /** If the caller is in C. */
  readonly inC?: LibraryCall;
}

/** Whose code an instruction is. The `system` is a kernel at work that no call asked for. */
export type Scope = 'own' | 'system' | Call;

type SiteKind = 'own' | 'package' | 'machine';

interface OpenCall {
  readonly call: Call;
  readonly thread: Thread;
  /** That of the caller's frame. */
  readonly depth: number;
  /** Whether the caller will get the result of the function that `verb` names. */
  readonly isDirect: boolean;
}

/** The callers' frames as an instruction began, to tell afterwards whether the call has returned. */
interface Watch {
  readonly key: string;
  readonly frames: readonly Frame[];
  readonly callers: readonly { frame: Frame; site: number; input: unknown }[];
}

interface Callee {
  readonly name: string;
  readonly className?: string;
  readonly subject: Subject | undefined;
}

const MAX_OUTCOME_CHARS = 40;
const NO_SUBJECT = { className: undefined, subject: undefined, extent: undefined };

export class Calls {
  /** By context, and by how many interrupt handlers it is in. */
  private readonly open = new Map<string, OpenCall>();
  /** Each thread's open calls, outermost first. A kernel works on the last. */
  private readonly byThread = new Map<Thread, Call[]>();
  private readonly watches: (Watch | undefined)[] = [];
  private readonly receivers: Receivers;
  private readonly kinds: SiteKind[] = [];

  constructor(
    private readonly program: LinkedProgram,
    private readonly ownCode: OwnCode,
  ) {
    this.receivers = new Receivers(program);
  }

  /** As each observed instruction starts. */
  scopeOf(core: Core, thread: Thread): Scope {
    this.settle(core.id);
    const { context, activation } = core;
    const frames = (activation?.task.frames ?? []) as Frame[];
    const depth = frames.findLastIndex(([site]) => this.kindOf(site) === 'own');
    if (depth < 0) {
      const isBare = thread.cpu !== undefined && thread.isOwn;
      if (isBare && !frames.some(([site]) => this.kindOf(site) === 'package')) return 'own';
      return this.byThread.get(thread)?.at(-1) ?? 'system';
    }
    const key = `${context.handle} ${context.activations.length}`;
    // The package has called back into the program, which ends this part of the call.
    if (this.open.has(key) && this.open.get(key)!.depth !== depth) this.close(key);
    const callees = frames.slice(depth + 1).filter(([site]) => this.kindOf(site) === 'package');
    if (callees.length === 0) return 'own';

    if (!this.open.has(key)) this.begin(key, thread, depth, frames[depth], callees);
    const callers = frames
      .slice(0, depth + 1)
      .map((frame) => ({ frame, site: frame[0], input: frame[1] }));
    this.watches[core.id] = { key, frames, callers };
    return this.open.get(key)!.call;
  }

  /** Whether the variable at `address` is one that the program declared. */
  isOwnVariable(address: number): boolean {
    const variable = this.program.symbols.variableAt(address);
    return variable !== undefined && this.ownCode.has(variable);
  }

  /** A frame drops `this` once it is not needed, so such a call is named by the first word it uses. */
  noteAccess(call: Call, address: number, writes: boolean): void {
    if (call.inC) {
      call.inC.noteAccess(address, writes);
      call.subject = call.inC.objects.at(0);
    }
    if (call.subject !== undefined || call.className === undefined) return;
    call.subject = this.receivers.around(call.className, address);
  }

  /** Once the replay has stopped. */
  finish(): void {
    for (const cpu of this.watches.keys()) this.settle(cpu);
  }

  private kindOf(site: number): SiteKind {
    if (site < 0) return 'machine';
    if (this.kinds[site] === undefined) {
      const position = this.program.code.positionOf(site);
      const source = this.program.image.sources.find(({ path }) => path === position.file);
      const isMachine = source !== undefined && standsForMachine(source);
      this.kinds[site] = isMachine ? 'machine' : this.ownCode.has(position) ? 'own' : 'package';
    }
    return this.kinds[site];
  }

  private begin(key: string, thread: Thread, depth: number, caller: Frame, callees: Frame[]): void {
    const position = this.program.code.positionOf(caller[0]);
    const outer = this.calleeOf(callees);
    const inner = outer.className === undefined ? this.calleeOf(callees.slice(1)) : undefined;
    // `holding(lock, body)` reads best as the two calls that it makes on the program's lock.
    const passesOn = inner?.className && inner.subject && this.isOwnVariable(inner.subject.start);
    const { name, className, subject } = passesOn ? inner : outer;
    const { symbols } = this.program;
    const start = { position, ended: false, outcome: undefined };
    const verb = name === ANONYMOUS ? this.calledAt(position) : name.split('.').at(-1)!;
    const inC = symbols.heap.isC ? new LibraryCall(outer.name, symbols) : undefined;
    const call: Call = inC
      ? { ...start, ...NO_SUBJECT, verb: outer.name, inC }
      : { ...start, verb, className, subject: subject?.name, extent: subject };
    this.open.set(key, { call, thread, depth, isDirect: !passesOn || inC !== undefined });
    this.byThread.set(thread, [...(this.byThread.get(thread) ?? []), call]);
  }

  /** The function of the first of `frames`. A method works on `this`, and any other on its argument. */
  private calleeOf(frames: readonly Frame[]): Callee {
    const { receivers } = this;
    const name = frames.length > 0 ? this.program.code.positionOf(frames[0][0]).function : '';
    const className = name.includes('.') ? name.split('.')[0] : undefined;
    if (className) return { name, className, subject: receivers.among(className, frames) };
    const argument = frames.length > 0 ? receivers.firstIn(frames[0]) : undefined;
    return { name, subject: argument && this.isOwnVariable(argument.start) ? argument : undefined };
  }

  /** A function with no name, such as a component's stub, goes by what its caller wrote. */
  private calledAt(position: SourcePosition): string {
    return /(?:await|return|=>) ([\w.]+)\(/.exec(this.ownCode.lineAt(position))?.[1] ?? 'call';
  }

  private settle(cpu: number): void {
    const watch = this.watches[cpu];
    this.watches[cpu] = undefined;
    const open = watch && this.open.get(watch.key);
    if (!open || watch.frames[open.depth] === watch.callers[open.depth].frame) return;
    // A frame is resumed with its callee's result in place of its input. A plain one is passed over.
    const resumed = watch.callers.findLast(
      ({ frame, site, input }) => frame[0] !== site || frame[1] !== input,
    );
    const { call, isDirect } = open;
    const result = resumed?.frame[1];
    if (isDirect) call.outcome = call.inC ? call.inC.outcomeOf(result) : outcomeOf(result);
    this.close(watch.key);
  }

  private close(key: string): void {
    const { call, thread } = this.open.get(key)!;
    call.ended = true;
    this.open.delete(key);
    this.byThread.set(
      thread,
      this.byThread.get(thread)!.filter((other) => other !== call),
    );
  }
}

function outcomeOf(result: unknown): string | undefined {
  const shortened = (text: string): string =>
    text.length > MAX_OUTCOME_CHARS ? `${text.slice(0, MAX_OUTCOME_CHARS)}…` : text;
  if (result instanceof Error) return `throws "${shortened(String(result.message))}"`;
  if (typeof result === 'string') return `→ ${JSON.stringify(shortened(result))}`;
  const isSimple = ['number', 'boolean', 'bigint'].includes(typeof result);
  return isSimple ? `→ ${String(result)}` : undefined;
}
