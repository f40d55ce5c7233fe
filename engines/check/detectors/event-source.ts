import { accessOf } from '../../../cpu-node/access-of.js';
import { threadOf, type Instruction, type InstructionName } from '../../../cpu-node/context.js';
import type { Core } from '../../../cpu-node/core.js';
import { READ } from '../../../cpu-node/mmu.js';
import type { Observer } from '../../../cpu-node/observer.js';
import { hasStored } from '../../../machine/accesses.js';
import { WORD_BYTES } from '../../../machine/architecture.js';
import type { Access, Note } from '../../../machine/instruction-set.js';
import type { LockEvent, LockStyle } from '../../../machine/locks.js';
import type { SourcePosition } from '../../../machine/runtime/contract.js';
import { Abort } from '../../../machine/runtime/meter.js';
import { TRAITS } from '../instruction-traits.js';
import { c11EventsOf } from './c11-events.js';
import type { DetectorEvent, Happening } from './events.js';
import { heapEventsOf, heapUsesOf } from './heap-events.js';
import { declaresPlainData, scalarsIn, wordsCovering, type Scalar } from './plain-data.js';
import { resultOf, valueOf } from './values.js';

/** A bit for each byte of its word that it covers. */
function maskOf({ address, bytes }: Pick<Scalar, 'address' | 'bytes'>): number {
  return ((1 << Math.min(bytes, WORD_BYTES)) - 1) << (address % WORD_BYTES);
}

/**
 * Turns what one core does into detectors' events. To follow plain data, or to give places,
 * it needs the core to be in `singleStep`.
 */
export class EventSource implements Observer {
  private readonly followsMemory: boolean;
  private readonly isC11: boolean;
  /** Of the latest instruction. A note comes while the guest runs, when it has no frames to read. */
  private stack: SourcePosition[] = [];
  /** A release that waits for its place: it is noted before the lock's code has paused once. */
  private unplaced: DetectorEvent | undefined;
  private vector = 0;
  private context = 0;
  private inSetup = false;

  constructor(
    private readonly core: Core,
    private readonly sink: (event: DetectorEvent) => void,
    /** Without places, events have empty stacks and cost much less. */
    private readonly givesPlaces = true,
  ) {
    this.isC11 = core.configuration.memoryModel === 'c11';
    // The search's model needs to be told what orders CPUs, whether or not they can race.
    this.followsMemory =
      declaresPlainData(core.program.symbols) || (this.isC11 && core.memory.isSearched === true);
  }

  starting(instruction: Instruction): void {
    const { name } = instruction;
    const { activation, interrupts, context, program } = this.core;
    if (this.givesPlaces) this.stack = activation ? program.code.stackOf(activation.task) : [];
    this.flush();
    this.context = context.handle;
    this.inSetup = activation?.role === 'setup';
    if (name === 'takeInterrupt') this.vector = interrupts.pending.at(-1)!;
    if (!program.symbols.heap.allocates) return;
    for (const use of heapUsesOf(instruction, this.core)) this.emit(use);
  }

  completed({ name, args }: Instruction, result: unknown): void {
    if (name === 'cloneHandle') this.emit({ kind: 'clone' });
    if (!this.followsMemory) return;
    const { core } = this;
    const [first, second] = args as number[];
    if (this.isC11) this.accessedUnderC11({ name, args }, result);
    else this.accessedAsOne({ name, args }, result);
    if (name === 'sendIpi') this.order('release', `interrupt ${first} ${second}`);
    if (name === 'takeInterrupt') this.order('acquire', `interrupt ${core.id} ${this.vector}`);
    if (name === 'createContext' || name === 'cloneHandle') {
      this.order('release', `context ${result}`);
    }
    if (name === 'trapped' || name === 'switchContext' || name === 'runUser') this.switched(name);
    if (name === 'proceed' && core.activation?.role === 'finish') this.emit({ kind: 'join' });
    if (name === 'leave' && this.inSetup) this.emit({ kind: 'join' });
  }

  /** Gives out what was held back. The guest must be paused. */
  flush(): void {
    const { unplaced, core } = this;
    if (!unplaced) return;
    this.unplaced = undefined;
    const stack = core.activation ? core.program.code.stackOf(core.activation.task) : [];
    this.sink(stack.length > 0 ? { ...unplaced, stack } : unplaced);
  }

  drained(): void {}

  noteLock(address: number, event: LockEvent, style: LockStyle): void {
    const { core } = this;
    // A kernel makes so many of these that `emit`'s copy would show in a search's time.
    this.give({
      kind: 'lock',
      event,
      style,
      address: this.physicalOf(address),
      virtual: address,
      name: core.program.symbols.nameOfStruct(address),
      cpu: core.id,
      thread: threadOf(core),
      stack: this.stack,
    });
  }

  note(note: Note): void {
    if (note.kind === 'thread-end') this.emit({ kind: 'thread-end' });
    if (note.kind === 'allocate' || note.kind === 'free' || note.kind === 'leak-check') {
      for (const event of heapEventsOf(note, this.core)) this.emit(event);
    }
    if (note.kind !== 'call' && note.kind !== 'return') return;
    const { code } = this.core.program;
    const object = code.idOf(note.specification);
    if (object === undefined) {
      throw new Abort('exception', 'linearizable() is for module-level code: move this call there');
    }
    if (note.kind === 'return') {
      this.emit({
        kind: 'return',
        object,
        result: resultOf(code, note.result, note.threw === true),
      });
    } else {
      this.emit({ kind: 'call', object, method: note.method, args: valueOf(code, note.args) });
    }
  }

  /** A thread takes what it has seen to its next CPU. A trap no longer knows whose it was. */
  private switched(name: InstructionName): void {
    if (name === 'trapped') return this.order('release', 'user contexts');
    this.order('release', `context ${this.context}`);
    this.order('acquire', `context ${this.core.context.handle}`);
    if (name === 'runUser') this.order('acquire', 'user contexts');
  }

  /** In the search, the model itself tells of each access, and more exactly. */
  private accessedUnderC11(instruction: Instruction, result: unknown): void {
    const { memory, program } = this.core;
    if (memory.isSearched) return;
    const physicalOf = (address: number): number => this.physicalOf(address);
    for (const event of c11EventsOf(instruction, result, program.symbols, physicalOf))
      this.emit(event);
  }

  /** Every access that is not to plain data orders, whatever order it names. */
  private accessedAsOne({ name, args }: Instruction, result: unknown): void {
    const [first, , , fourth] = args as number[];
    const access = accessOf({ name, args });
    if (access && this.core.program.symbols.heap.isC) {
      this.accessedInC(first, access, hasStored(access, result));
    } else if (access) {
      const reads = access.op !== 'store' || name === 'storeConditional';
      this.accessed(first, reads, hasStored(access, result), access.bytes);
    } else if (TRAITS[name].access) {
      // An atomic writes unless its result is `false`.
      this.accessed(first, true, result !== false);
    }
    if (name === 'compareAndSwap2') this.accessed(fourth, true, result !== false);
  }

  private accessed(address: number, reads: boolean, writes: boolean, length = WORD_BYTES): void {
    // The first word of a u64 stands for both.
    length = Math.min(length, WORD_BYTES);
    const { symbols } = this.core.program;
    const scalars = scalarsIn(symbols, address, length);
    const physical = this.physicalOf(address);
    const word = physical - (physical % WORD_BYTES);
    for (const scalar of scalars.filter(({ plain }) => plain)) {
      const bytes = maskOf(scalar) & maskOf({ address, bytes: length });
      const name = symbols.nameOf(scalar.address);
      this.emit({ kind: writes ? 'write' : 'read', word, bytes, name });
    }
    // After those, since an access does not come after what it acquires itself.
    for (const scalar of scalars.filter(({ plain }) => !plain)) {
      const channel = `word ${word + (scalar.address % WORD_BYTES)}`;
      if (reads) this.order('acquire', channel);
      if (writes) this.order('release', channel);
    }
  }

  /** Here it is the access that is plain or atomic, and not what is declared at its address. */
  private accessedInC(address: number, { op, bytes, plain }: Access, writes: boolean): void {
    const name = this.core.program.symbols.nameOf(address);
    const channel = `word ${address}`;
    if (!plain && op !== 'store') this.order('acquire', channel);
    for (const { word, bytes: mask } of wordsCovering(address, bytes)) {
      this.emit({ kind: writes ? 'write' : 'read', word, bytes: mask, name, atomic: !plain });
    }
    if (!plain && writes) this.order('release', channel);
  }

  private order(kind: 'acquire' | 'release', channel: string): void {
    this.sink({ kind, channel, cpu: this.core.id, thread: this.context, stack: [] });
  }

  private physicalOf(address: number): number {
    const offset = address % WORD_BYTES;
    const word = this.core.mmu.tryTranslate(address - offset, READ);
    return word < 0 ? address : word + offset;
  }

  private emit(happening: Happening): void {
    const { core, stack } = this;
    // V8 is much slower to add members after a spread than before it.
    this.give({ cpu: core.id, thread: threadOf(core), stack, ...happening });
  }

  private give(event: DetectorEvent): void {
    const { unplaced } = this;
    this.unplaced = undefined;
    if (unplaced) this.sink(unplaced);
    if (this.givesPlaces && event.kind === 'lock' && event.event === 'release')
      this.unplaced = event;
    else this.sink(event);
  }
}
