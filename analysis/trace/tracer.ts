import { inspect } from 'node:util';
import { accessOf } from '../../cpu-node/access-of.js';
import type { Instruction } from '../../cpu-node/context.js';
import type { Core } from '../../cpu-node/core.js';
import { isBuffered } from '../../cpu-node/instructions/ordered.js';
import { READ } from '../../cpu-node/mmu.js';
import type { Observer, Placing } from '../../cpu-node/observer.js';
import type { BufferedStore } from '../../cpu-node/store-buffer.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import type { Note, Value } from '../../machine/instruction-set.js';
import type { Frame } from '../../machine/runtime/abi.js';
import type { SourcePosition } from '../../machine/runtime/contract.js';
import type { HeapNote } from '../../machine/thread-instructions.js';
import type { LibraryCall } from './c-calls.js';
import type { Calls, Scope } from './calls.js';
import { describeAccess, describeControl, describeLife } from './describe.js';
import { showValue, showVector } from './describe.js';
import type { Description, Values } from './describe.js';
import { describeSleep, describeThreadInstruction } from './describe-threads.js';
import type { TraceEvent } from './events.js';
import { describeRemark } from './remarks.js';
import { Threads, type Thread } from './threads.js';
import { WordHistory, type Access, type Basis } from './word-history.js';

/** A store that has been issued and has not reached memory. */
interface PendingStore {
  readonly address: number;
  readonly value: number;
  readonly shownValue: string;
  readonly access: Access;
  readonly basis: Basis | undefined;
  readonly position: SourcePosition | undefined;
  readonly scope: Scope;
}

/** What an event has beyond its description. */
type Links = Partial<Omit<TraceEvent, keyof Description>>;

/** The physical word that an instruction has just reached. */
export function physicalOf(core: Core, address: number): number {
  return core.mmu.tryTranslate(address - (address % WORD_BYTES), READ);
}

/** Where the core's next instruction is, or the one that it is stalled in. */
export function positionOf({ activation, program }: Core): SourcePosition | undefined {
  if (activation && program.symbols.heap.isC) return program.code.stackOf(activation.task).at(0);
  const site = activation ? program.code.siteOf(activation.task) : -1;
  return site < 0 ? undefined : program.code.positionOf(site);
}

type LockNote = Parameters<Observer['noteLock']>;
type OnLock = (core: Core, ...note: LockNote) => void;

export interface Trace {
  readonly threads: Threads;
  /** The thread that made a CPU's latest step. */
  threadOn(cpu: number): Thread;
  /** For cores whose instructions have been kept from it: takes each as it now stands. */
  catchUp(): void;
  /** A CPU's buffered stores, oldest first. */
  bufferOf(cpu: number): readonly Pick<PendingStore, 'address' | 'value'>[];
}

/** What the tracers of all cores have in common. */
interface Shared {
  readonly tracers: CoreTracer[];
  readonly threads: Threads;
  readonly history: WordHistory;
  readonly emit: (event: TraceEvent) => void;
  readonly onLock: OnLock | undefined;
  readonly calls: Calls | undefined;
}

/** Makes every core report what it does to `emit`. Without `calls`, every event's scope is `own`. */
export function trace(
  cores: readonly Core[],
  emit: (event: TraceEvent) => void,
  onLock?: OnLock,
  calls?: Calls,
): Trace {
  const threads = new Threads(cores[0].program);
  const tracers: CoreTracer[] = [];
  const shared = { tracers, threads, history: new WordHistory(), emit, onLock, calls };
  for (const core of cores) {
    const tracer = new CoreTracer(core, shared);
    tracers.push(tracer);
    core.observer = tracer;
  }
  return {
    threads,
    threadOn: (cpu) => tracers[cpu].thread,
    catchUp: () => tracers.forEach((tracer) => tracer.catchUp()),
    bufferOf: (cpu) => tracers[cpu].pending,
  };
}

class CoreTracer implements Observer {
  readonly pending: PendingStore[] = [];
  thread: Thread;
  private position: SourcePosition | undefined;
  private scope: Scope = 'own';
  private context = -1;
  private instructionsSeen: number;
  private vector = 0;
  /** Whether the store being executed has reached memory already. */
  private drainedAtOnce = false;
  /** Where the access being executed has gone, if the `c11` model has said. */
  private placing: Placing | undefined;

  constructor(
    private readonly core: Core,
    private readonly shared: Shared,
  ) {
    this.instructionsSeen = core.instructions;
    this.thread = shared.threads.of(core);
  }

  catchUp(): void {
    const { core } = this;
    const { threads, calls } = this.shared;
    this.instructionsSeen = core.instructions;
    this.position = positionOf(core);
    this.thread = threads.of(core);
    this.scope = calls?.scopeOf(core, this.thread) ?? 'own';
    this.context = core.context.handle;
  }

  starting({ name, args }: Instruction): void {
    const { core } = this;
    const skipped = core.instructions - this.instructionsSeen - 1;
    if (skipped > 0) {
      this.shared.history.forgetLoads(this.thread);
      this.emit({ kind: 'gap', text: '', addresses: [] }, { position: undefined, skipped });
    }
    this.catchUp();
    this.drainedAtOnce = false;
    this.placing = undefined;
    if (name === 'halt') this.emit({ kind: 'interrupt', text: 'halt', addresses: [] });
    if (name === 'sleep') this.emit({ kind: 'output', text: `sleep ${args[0]} ms`, addresses: [] });
    if (name === 'takeInterrupt') this.vector = core.interrupts.pending.at(-1)!;
    if (name === 'leave') this.emitLeave();
    if (name === 'awaitFrom') this.noteThread('join', args[1] as number);
    const sleep = describeSleep({ name, args }, core.program.symbols);
    if (sleep) this.emit(sleep, { sleeps: true });
    if (name === 'awaitChange') {
      const [address, seen] = args as number[];
      const text = `wait while ${core.program.symbols.nameOf(address)} = ${this.show(address, seen)}`;
      this.emit({ kind: 'read', text, addresses: [address] }, { sleeps: true });
    }
  }

  completed(instruction: Instruction, result: unknown): void {
    const { core } = this;
    const { name, args } = instruction;
    this.shared.threads.completed(instruction, result);
    if (name === 'startCpu') this.noteThread('start', args[0] as number);
    if (name === 'print') this.libraryCall?.notePrinted(String(args[0]));
    const access = describeAccess(instruction, result, core.program.symbols, () =>
      this.isSigned(instruction),
    );
    const threaded = describeThreadInstruction(instruction, result, core.program.symbols);
    if (threaded) {
      this.emit(
        threaded,
        threaded.addresses.length > 0 ? this.accessed(threaded, instruction) : {},
      );
    } else if (access && this.placing) {
      this.emit(access, {
        ...this.placedAccess(access, instruction, this.placing),
        ...fractionIn(args),
      });
    } else if (access) {
      const isStore = isBufferedStore(instruction);
      const links = isStore ? this.stored(access) : this.accessed(access, instruction);
      this.emit(access, { ...links, ...fractionIn(args) });
    } else if (name === 'takeInterrupt' && core.context.handle === this.context) {
      const text = `take ${showVector(this.vector)}`;
      // On a bare machine the handler is the program's own, whatever it interrupts.
      const isBare = this.thread.cpu !== undefined && this.thread.isOwn;
      const { scope } = this;
      const links = isBare && typeof scope === 'object' && { position: scope.position };
      this.emit(
        { kind: 'interrupt', text, addresses: [] },
        links ? { ...links, scope: 'own' } : {},
      );
    } else {
      const control = describeControl(instruction, result, core.program.symbols.heap.isC);
      if (control) this.emit(control);
    }
  }

  /** A note is made between instructions, where the machine knows no line. */
  note(note: Note): void {
    const output = (text: string, position?: SourcePosition): void =>
      this.emit({ kind: 'output', text, addresses: [] }, { position, scope: 'own' });
    const show = (value: unknown): string =>
      value instanceof Error ? String(value) : inspect(value, { breakLength: Infinity });
    this.thread = this.shared.threads.note(this.core, note) ?? this.thread;
    const { isC } = this.core.program.symbols.heap;
    if (note.kind === 'progress' && !isC) output('progress');
    if (isC && (note.kind === 'allocate' || note.kind === 'free')) this.noteLife(note);
    if (note.kind === 'call') {
      // It follows an instruction of its own, at the caller's line.
      const args = note.args.map(show).join(', ');
      output(`call ${note.specification.name}.${note.method}(${args})`, this.position);
    }
    if (note.kind === 'return') {
      const result = note.result === undefined ? '' : `${show(note.result)} `;
      output(`${note.threw ? 'throw' : 'return'} ${result}from ${note.specification.name}`);
    }
  }

  drained({ address: physical }: BufferedStore): void {
    const index = this.pending.findIndex(({ access }) => wordOf(access.word) === physical);
    if (index < 0) {
      this.drainedAtOnce = true;
      return;
    }
    const [store] = this.pending.splice(index, 1);
    const { address, shownValue, access, position, scope } = store;
    const text = `${this.core.program.symbols.nameOf(address)} ← ${shownValue} reaches memory`;
    this.emit(
      { kind: 'drain', text, addresses: [address] },
      { thread: access.thread, position, scope, source: access, ...this.reachedMemory(store) },
    );
  }

  placed(placing: Placing): void {
    this.placing = placing;
  }

  noteLock(...note: LockNote): void {
    this.shared.onLock?.(this.core, ...note);
  }

  struck(text: string, fatal: boolean): void {
    const { core } = this;
    const lost = fatal ? this.pending.splice(0) : [];
    const names = lost.map(({ address }) => core.program.symbols.nameOf(address)).join(', ');
    const loss = { kind: 'text', text: `loses its buffered store to ${names}` } as const;
    const position = fatal ? positionOf(core) : undefined;
    const scope = fatal ? this.shared.calls?.scopeOf(core, this.thread) : undefined;
    const remark = lost.length > 0 ? loss : undefined;
    this.emit({ kind: 'fault', text, addresses: [] }, { position, scope: scope ?? 'own', remark });
  }

  private get libraryCall(): LibraryCall | undefined {
    return typeof this.scope === 'object' ? this.scope.inC : undefined;
  }

  private noteThread(change: 'start' | 'join', cpu: number): void {
    this.libraryCall?.noteThread(change, this.shared.threads.tenantOf(cpu));
  }

  /** It follows an instruction of its own, which gives it its line, unless that went unobserved. */
  private noteLife(note: Extract<HeapNote, { address: number }>): void {
    const { program, instructions } = this.core;
    if (instructions > this.instructionsSeen) return;
    this.libraryCall?.noteBlock(note.kind, note.address);
    this.emit(describeLife(note, program.symbols));
  }

  private stored({ addresses: [address], stored, wide }: Description & Values): Links {
    const { position, scope } = this;
    const value = stored!;
    const access = this.accessTo(address, value, wide);
    const basis = this.shared.history.takeBasis(access, scope === 'own');
    const shownValue = this.showAccess(address, access);
    const store = { address, value, shownValue, access, basis, position, scope };
    const links = { access, basis: basis?.access };
    if (this.drainedAtOnce) return { ...links, ...this.reachedMemory(store) };
    this.pending.push(store);
    return { ...links, remark: { kind: 'buffered' } };
  }

  private reachedMemory({ access, basis }: Pick<PendingStore, 'access' | 'basis'>): Links {
    const victim = this.shared.history.wrote(access, basis);
    return victim ? { raced: victim, remark: { kind: 'overwrites', other: victim.thread } } : {};
  }

  private accessed(description: Description & Values, { name, args }: Instruction): Links {
    const { history } = this.shared;
    const { addresses, loaded, stored, wide } = description;
    const access = this.accessTo(addresses[0], stored ?? loaded ?? NaN, wide);
    if (isOrdinaryLoad({ name, args })) return this.loaded(access, addresses[0]);
    const { word } = access;
    const source =
      loaded === undefined ? history.latest(word) : history.sourceOf(word, loaded, false);
    if (stored !== undefined) {
      history.takeBasis(access, this.scope === 'own');
      history.wrote(access);
      if (addresses.length > 1) history.wrote(this.accessTo(addresses[1], Number(args[5]) >>> 0));
    }
    return { access, source };
  }

  private placedAccess(
    description: Description & Values,
    instruction: Instruction,
    { behind, stores }: Placing,
  ): Links {
    const { history } = this.shared;
    const { addresses, loaded, stored, wide } = description;
    if (addresses.length > 1) return this.accessed(description, instruction);
    const access = this.accessTo(addresses[0], stored ?? loaded ?? NaN, wide);
    const isOwn = this.scope === 'own';
    const source = history.behind(access.word, behind);
    const raced = behind > 0 ? history.latest(access.word) : undefined;
    const newer = raced && { store: raced, value: this.showAccess(addresses[0], raced) };
    if (accessOf(instruction)?.op === 'store') {
      const basis = history.takeBasis(access, isOwn);
      const links = { access, basis: basis?.access };
      if (!newer) return stores ? { ...links, ...this.reachedMemory({ access, basis }) } : links;
      history.wroteEarly(access, behind);
      return { ...links, raced, remark: { kind: 'early', newer } };
    }
    if (stores) history.wroteEarly(access, behind);
    else history.loaded(access, isOwn, behind > 0);
    if (!newer && source?.thread === access.thread) return { access, source };
    const isInitial = !source && history.isWhole(access.word);
    return { access, source, raced, remark: { kind: 'read', source, isInitial, newer } };
  }

  private loaded(access: Access, address: number): Links {
    const { history, tracers } = this.shared;
    const { word, value } = access;
    const pendingOf = ({ pending }: CoreTracer): PendingStore | undefined =>
      pending.findLast((store) => store.access.word === word);
    const forwarded = pendingOf(this);
    if (forwarded) return { access, source: forwarded.access, remark: { kind: 'forwarded' } };

    const mayBeStale =
      this.core.configuration.memoryModel === 'weak' ||
      this.core.configuration.memoryModel === 'c11';
    const source = history.sourceOf(word, value, mayBeStale);
    const latest = history.latest(word);
    const isNewer = latest && latest.value !== value && latest.thread !== access.thread;
    const newer = mayBeStale && isNewer ? latest : undefined;
    history.loaded(access, this.scope === 'own', newer !== undefined);
    const raced =
      newer ?? tracers.map(pendingOf).find((store) => store && store.value !== value)?.access;
    if (!raced) return { access, source };
    const missed = { other: raced.thread, value: this.showAccess(address, raced) };
    return { access, source, raced, remark: { kind: newer ? 'stale' : 'unseen', ...missed } };
  }

  private accessTo(address: number, value: number, wide?: bigint): Access {
    const word = physicalOf(this.core, address) + (address % WORD_BYTES);
    return { thread: this.thread, word, value, wide, line: this.line };
  }

  /** In the program's own code. */
  private get line(): number | undefined {
    const { scope, position } = this;
    return (typeof scope === 'object' ? scope.position : position)?.line;
  }

  private showAccess(address: number, { value, wide }: Access): string {
    return this.show(address, wide ?? value);
  }

  private show(address: number, value: Value): string {
    const { program, activation } = this.core;
    const { symbols } = program;
    const isSigned = (): boolean => this.isSigned(activation!.next);
    const bytes = Math.min(symbols.scalarAt(address)?.bytes ?? WORD_BYTES, WORD_BYTES);
    return showValue(symbols, address, value, isSigned, typeof value === 'bigint' ? 8 : bytes);
  }

  /** For memory that no variable describes: whether the guest treats this access as signed. */
  private isSigned({ name, args }: Instruction): boolean {
    if (name === 'store') return (args[1] as number) < 0;
    const { activation, program } = this.core;
    return (activation!.task.frames as Frame[]).some(
      ([site]) => site >= 0 && program.code.positionOf(site).function.startsWith('SignedWord.'),
    );
  }

  private emitLeave(): void {
    const { role } = this.core.activation!;
    if (role === 'handler') {
      this.emit({ kind: 'interrupt', text: 'return from interrupt', addresses: [] });
    } else if ((role === 'main' || role === 'setup') && !this.core.configuration.onDemand) {
      this.emit({ kind: 'thread', text: `${role} returns`, addresses: [] });
    }
  }

  private emit(description: Description, links?: Links): void {
    const { core, thread, position, scope } = this;
    const { threads, emit } = this.shared;
    const note = links?.remark && describeRemark(links.remark, (other) => threads.nameOf(other));
    const overwrites = links?.remark?.kind === 'overwrites';
    emit({ cpu: core.id, thread, position, scope, note, overwrites, ...description, ...links });
  }
}

function isOrdinaryLoad(instruction: Instruction): boolean {
  const { name } = instruction;
  return name !== 'awaitChange' && name !== 'loadLinked' && accessOf(instruction)?.op === 'load';
}

function isBufferedStore(instruction: Instruction): boolean {
  const access = accessOf(instruction);
  return instruction.name !== 'storeConditional' && access !== undefined && isBuffered(access);
}

function wordOf(address: number): number {
  return address - (address % WORD_BYTES);
}

/** Memory holds whole numbers, and a row that showed only what was left would hide the cause. */
function fractionIn(args: readonly unknown[]): Links | undefined {
  const fraction = args.find((arg) => typeof arg === 'number' && !Number.isInteger(arg));
  if (typeof fraction !== 'number') return undefined;
  return { remark: { kind: 'text', text: `${fraction} is cut to ${Math.trunc(fraction)}` } };
}
