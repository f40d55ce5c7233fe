/**
 * Which thread makes each step, and what it is called. A thread is a context, unless guest code says
 * more with the notes of `guest/thread-notes.ts`. A CPU that works for no thread stands for itself.
 */
import type { Context, Instruction } from '../../cpu-node/context.js';
import type { Core } from '../../cpu-node/core.js';
import { bootHandle } from '../../engines/check/detectors/places.js';
import type { Note } from '../../machine/instruction-set.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { NameOfNumbered } from '../../machine/thread-names.js';
import { givenName, numberNamesakes, plainNameOf } from '../../machine/thread-names.js';
import { ANONYMOUS, OwnCode } from '../../machine/own-code.js';

export interface Thread {
  /** Counts from 0 in the order that threads are met, so it is the same in every replay. */
  readonly index: number;
  /** Set if this is no thread but a CPU: in a bare program, or in a kernel between two threads. */
  readonly cpu: number | undefined;
  /** What its kernel gave `workForThread`. */
  readonly id: number | undefined;
  /** Whether it has run any of the program's own code, which a library's server never does. */
  readonly isOwn: boolean;
  /** Whether it has said that it has come to the end of its code. */
  readonly hasEnded: boolean;
}

interface Known extends Thread {
  isOwn: boolean;
  hasEnded: boolean;
  given: string | undefined;
  /** The function that it runs. */
  guessed: string | undefined;
  /** Orders threads as they were made, which need not be as they first ran. */
  birth: number;
}

/** Follows a replay from its start. An observer must pass on every note and completed instruction. */
export class Threads {
  private readonly known: Known[] = [];
  private readonly byCpu = new Map<number, Known>();
  private readonly byId = new Map<number, Known>();
  private readonly byContext = new Map<number, Known>();
  /** What each kernel context last told `workForThread`. */
  private readonly dispatched = new Map<number, number>();
  private readonly births = new Map<number, number>();
  /** By CPU, the thread that it was last started for, once that has begun. */
  private readonly tenants = new Map<number, { thread?: Thread }>();
  private readonly ownCode: OwnCode;
  private clock = 0;
  private names: Map<Thread, string> | undefined;

  constructor(private readonly program: LinkedProgram) {
    this.ownCode = new OwnCode(program.image);
  }

  /** CPUs first, and then threads in the order that they were made. */
  get all(): Thread[] {
    return this.inOrder();
  }

  /** Returns the thread that the note begins, if it begins one. */
  note(core: Core, note: Note): Thread | undefined {
    if (note.kind === 'dispatch') this.dispatched.set(core.kernelContext.handle, note.id);
    const [table, key] = this.placeOf(core);
    const last = table.get(key);
    if (note.kind === 'thread-end' && last) last.hasEnded = true;
    if (note.kind !== 'thread') return undefined;
    // A kernel's steps on the way into a new thread are that thread's.
    const isNew = last && !last.isOwn && last.given === undefined && last.cpu === undefined;
    const thread = isNew ? last : this.add({ id: table === this.byId ? key : undefined });
    thread.given = givenName(note.name) || undefined;
    table.set(key, thread);
    const tenant = this.tenants.get(core.id);
    if (tenant) tenant.thread ??= thread;
    this.names = undefined;
    return thread;
  }

  completed({ name, args }: Instruction, result: unknown): void {
    if (name === 'startCpu') this.births.set(bootHandle(args[0] as number), this.clock++);
    if (name === 'startCpu') this.tenants.set(args[0] as number, {});
    if (name === 'createContext' || name === 'cloneHandle') {
      this.births.set(result as number, this.clock++);
    }
  }

  /** The thread that makes the core's next step. Ask between instructions, or as one starts. */
  of(core: Core): Thread {
    const [table, key] = this.placeOf(core);
    let thread = table.get(key);
    if (!thread) {
      const cpu = table === this.byCpu ? key : undefined;
      thread = this.add({ cpu, id: table === this.byId ? key : undefined });
      table.set(key, thread);
    }
    if (!thread.isOwn) this.learnFrom(core, thread);
    return thread;
  }

  /** Threads of one name are numbered, so a name is final only once the replay has met them all. */
  nameOf(thread: Thread): string {
    this.names ??= numberNamesakes(this.inOrder(), nameWithoutNumber);
    return this.names.get(thread)!;
  }

  /** Gives the name of the thread that the CPU has now been started for, whenever it is asked. */
  tenantOf(cpu: number): () => string | undefined {
    const tenant = this.tenants.get(cpu);
    return () => tenant?.thread && this.nameOf(tenant.thread);
  }

  readonly nameOfNumbered: NameOfNumbered = (sort, number) => {
    const table = sort === 'thread' ? this.byId : this.byContext;
    const thread = sort === 'CPU' ? this.onlyThreadOn(number) : table.get(number);
    return thread && this.nameOf(thread);
  };

  /** The one thread that a CPU has had, in a program whose threads have a CPU each. */
  private onlyThreadOn(cpu: number): Thread | undefined {
    if (!this.program.definition.onDemand) return undefined;
    const threads = this.known.filter(({ id, isOwn }) => isOwn && id === cpu + 1);
    return threads.length === 1 ? threads[0] : undefined;
  }

  private placeOf({ id: cpu, kernelContext, userContext }: Core): [Map<number, Known>, number] {
    const id = this.dispatched.get(kernelContext.handle);
    if (id) return [this.byId, id];
    if (id === undefined && isThread(kernelContext)) return [this.byContext, kernelContext.handle];
    return userContext ? [this.byContext, userContext.handle] : [this.byCpu, cpu];
  }

  private add({ cpu, id }: { cpu?: number; id?: number }): Known {
    const index = this.known.length;
    const birth = this.clock++;
    const thread = {
      index,
      cpu,
      id,
      birth,
      isOwn: false,
      hasEnded: false,
      given: undefined,
      guessed: undefined,
    };
    this.known.push(thread);
    this.names = undefined;
    return thread;
  }

  private learnFrom(core: Core, thread: Known): void {
    if (core.activation?.role === 'handler') return;
    const calls = core.calls.reverse();
    const own = calls.filter((call) => this.ownCode.has(call));
    if (own.length > 0) {
      thread.isOwn = true;
      thread.guessed = this.ownCode.functionOf(own);
      thread.birth = this.births.get(core.context.handle) ?? thread.birth;
      this.names = undefined;
    } else if (thread.guessed === undefined && isThread(core.context)) {
      thread.guessed = calls.find((call) => call.function !== ANONYMOUS)?.function;
      if (thread.guessed !== undefined) this.names = undefined;
    }
  }

  private inOrder(): Known[] {
    const rank = ({ cpu, birth }: Known): number => cpu ?? this.known.length + birth;
    const isCpu = ({ cpu }: Known): number => Number(cpu !== undefined);
    return this.known.toSorted((a, b) => isCpu(b) - isCpu(a) || rank(a) - rank(b));
  }
}

function isThread({ activations }: Context): boolean {
  return activations.at(0)?.role === 'thread';
}

function nameWithoutNumber(thread: Known): string {
  return thread.cpu === undefined ? plainNameOf(thread) : `CPU ${thread.cpu}`;
}
