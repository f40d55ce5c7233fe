import type { BufferedStore } from '../../../cpu-node/store-buffer.js';
import { WORD_BYTES } from '../../../machine/architecture.js';
import { lineBytesOf, type MachineConfiguration } from '../../../machine/configuration.js';
import type { LinkedProgram } from '../../../machine/link.js';
import { merge, perform, type Operation, type WordMemory } from '../../../machine/operations.js';
import type { HeapUse } from '../state/interner.js';
import { Slots, type StateVector } from '../state/state-vector.js';
import { Buffers, type BufferState, type Store } from './buffers.js';
import type { Sharing } from './sharing.js';
import { StaleValues } from './stale-values.js';
import { Words, type Cell } from './words.js';

/** The answer to a request that must wait for something else to happen first. */
export const BLOCKED = -1;

const ALL_FRESH: readonly (number | null)[] = [];

/** The memory model over flat memory. Each request returns its answer, or `BLOCKED`. */
export class SharedMemory {
  readonly words: Words;
  readonly stale: StaleValues;
  readonly weak: boolean;
  /** Each CPU's store buffer, stale values and reserved line. */
  readonly bufferIds: Slots;
  readonly viewIds: Slots;
  readonly reservations: Slots;

  /** Set whenever a word changes. */
  changed = false;
  /** Under `weak`, the old values that each load of this step could have read. */
  offered: (readonly number[])[] = [];
  /** The words that this step has read stale. */
  readStale: Cell[] = [];
  /** Makes stores pass through an empty buffer, as they always do under `sc`. */
  writesThrough: boolean;
  onDrained?: (cpu: number, store: BufferedStore) => void;
  onChanged?: (cpu: number, address: number) => void;

  private readonly buffers: Buffers;
  private readonly cpus: number;
  private readonly lineBytes: number;
  private script = ALL_FRESH;
  private readonly atomic: WordMemory & { cpu: number; cell: Cell | undefined };

  constructor(
    state: StateVector,
    heap: HeapUse,
    program: LinkedProgram,
    configuration: MachineConfiguration,
    private readonly sharing: Sharing,
    /** Whether a CPU is sure to fence before it next loads the word. */
    private readonly willRefresh: (cpu: number, cell: Cell) => boolean,
  ) {
    const { cpus, memoryModel } = configuration;
    this.cpus = cpus;
    this.lineBytes = lineBytesOf(configuration);
    this.weak = memoryModel === 'weak';
    this.words = new Words(state, heap, program, this.lineBytes);
    this.buffers = new Buffers(memoryModel, heap);
    this.stale = new StaleValues(heap);
    this.bufferIds = new Slots(state, cpus);
    this.viewIds = new Slots(state, cpus);
    this.reservations = new Slots(state, cpus);
    this.writesThrough = this.bufferOf(0).buffer.writesThrough;
    this.atomic = {
      cpu: 0,
      cell: undefined,
      read: (address) => this.words.get(this.claim(address)),
      write: (address, value) => this.commit(this.atomic.cpu, this.claim(address), value),
    };
  }

  /** `script` says which of the step's loads are stale, as a `Choice` does. */
  beginStep(script = ALL_FRESH): void {
    if (!this.weak) return;
    this.script = script;
    if (this.offered.length > 0) this.offered = [];
    if (this.readStale.length > 0) this.readStale = [];
  }

  bufferOf(cpu: number): BufferState {
    return this.buffers.states[this.bufferIds.get(cpu)];
  }

  load(cpu: number, cell: Cell): number {
    this.sharing.read(cpu, cell);
    const value = this.weak ? this.loadWeakly(cpu, cell) : this.words.get(cell);
    if (value === BLOCKED || this.bufferIds.get(cpu) === 0) return value;
    return this.bufferOf(cpu).buffer.overlay(cell.address, value);
  }

  store(cpu: number, store: Store): number {
    if (this.writesThrough) {
      this.reachMemory(cpu, store);
      return 0;
    }
    const state = this.bufferOf(cpu);
    if (state.buffer.full) return BLOCKED;
    this.bufferIds.set(this.buffers.add(state, store), cpu);
    return 0;
  }

  drain(cpu: number, store: Store): void {
    this.bufferIds.set(this.buffers.drain(this.bufferOf(cpu), store), cpu);
    this.reachMemory(cpu, store);
  }

  awaitDrained(cpu: number): number {
    return this.bufferIds.get(cpu) === 0 ? 0 : BLOCKED;
  }

  fence(cpu: number): number {
    this.viewIds.set(0, cpu);
    return this.awaitDrained(cpu);
  }

  /** `cell` is the operation's first word. */
  perform(cpu: number, operation: Operation, cell: Cell): number {
    if (this.fence(cpu) === BLOCKED) return BLOCKED;
    if (operation.op === 'store-conditional') {
      const reserved = this.reservations.get(cpu) === this.lineOf(cell.address);
      this.sharing.visible = true;
      this.dropReservation(cpu);
      if (!reserved) return 0;
    }
    this.atomic.cpu = cpu;
    this.atomic.cell = cell;
    // It takes both lines, even where the first comparison fails.
    if (operation.op === 'compare-two') this.claim(operation.second.address);
    return perform(operation, this.atomic);
  }

  watch(cpu: number, cell: Cell): number {
    if (this.awaitDrained(cpu) === BLOCKED) return BLOCKED;
    this.sharing.read(cpu, cell);
    this.forgetStale(cpu, cell);
    return this.words.get(cell);
  }

  loadLinked(cpu: number, cell: Cell): number {
    if (this.fence(cpu) === BLOCKED) return BLOCKED;
    // A store to any word of the line ends the reservation.
    const line = this.lineOf(cell.address);
    for (let address = line; address < line + this.lineBytes; address += WORD_BYTES) {
      this.sharing.read(cpu, this.words.cellAt(address));
    }
    this.reservations.set(line, cpu);
    return this.words.get(cell);
  }

  dropReservation(cpu: number): number {
    this.reservations.set(0, cpu);
    return 0;
  }

  /** A dead CPU's buffered stores are lost. */
  forget(cpu: number): void {
    for (const slots of [this.bufferIds, this.viewIds, this.reservations]) slots.set(0, cpu);
  }

  private loadWeakly(cpu: number, cell: Cell): number {
    this.sharing.load(cpu, cell);
    const view = this.viewIds.get(cpu);
    const covered = this.bufferOf(cpu).buffer.covers(cell.address);
    const older = this.stale.of(covered ? 0 : view, cell);
    const wanted = this.script[this.offered.push(older) - 1] ?? null;
    if (wanted === null) {
      this.forgetStale(cpu, cell);
      return this.words.get(cell);
    }
    // Of equal values the oldest is read, since that leaves the most for later loads.
    const position = older.indexOf(wanted);
    if (position < 0) return BLOCKED;
    this.viewIds.set(this.stale.drop(view, cell, position), cpu);
    this.readStale.push(cell);
    return wanted;
  }

  private forgetStale(cpu: number, cell: Cell): void {
    if (this.weak) this.viewIds.set(this.stale.drop(this.viewIds.get(cpu), cell), cpu);
  }

  private claim(address: number): Cell {
    const { cpu, cell: first } = this.atomic;
    const cell = first!.address === address ? first! : this.words.cellAt(address);
    this.takeLine(cpu, cell);
    return cell;
  }

  private takeLine(cpu: number, cell: Cell): void {
    this.sharing.write(cpu, cell);
    if (this.reservations.first < 0) return;
    const line = this.lineOf(cell.address);
    for (let other = 0; other < this.cpus; other++) {
      if (other !== cpu && this.reservations.get(other) === line) this.dropReservation(other);
    }
  }

  private reachMemory(cpu: number, store: Store): void {
    const { cell, value, mask } = store;
    this.takeLine(cpu, cell);
    this.commit(cpu, cell, merge(this.words.get(cell), value, mask));
    this.onDrained?.(cpu, store);
  }

  private commit(cpu: number, cell: Cell, value: number): void {
    const old = this.words.get(cell);
    this.forgetStale(cpu, cell);
    if (value === old) return;
    this.changed = true;
    this.words.set(cell, value);
    this.onChanged?.(cpu, cell.address);
    if (!this.weak) return;
    for (let other = 0; other < this.cpus; other++) {
      if (other === cpu || this.willRefresh(other, cell)) continue;
      if (!this.sharing.mayLoad(other, cell)) continue;
      this.viewIds.set(this.stale.add(this.viewIds.get(other), cell, old), other);
    }
  }

  private lineOf(address: number): number {
    return address & -this.lineBytes;
  }
}
