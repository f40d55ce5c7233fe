import { PAGE_BYTES, WORD_BYTES } from '../machine/architecture.js';
import { lineBytesOf, type MachineConfiguration } from '../machine/configuration.js';
import { FOR_OWNERSHIP, type BusRequest } from '../machine/messages.js';
import { linesOnlyRead, linesWritten, type Operation } from '../machine/operations.js';
import type { BusTraffic } from './bus-traffic.js';
import type { Memory } from './memory.js';
import type { Parking } from './parking.js';

interface Entry {
  readonly line: number;
  readonly holders: Set<number>;
  /** Whether its one holder may write it. */
  exclusive: boolean;
  /** Whether that holder has written it, as far as the hub has heard. */
  modified: boolean;
  /** Transactions in order of arrival. Only the first may touch the line. */
  readonly queue: Transaction[];
  /** The holders that have not answered a recall yet, and whether they may keep a copy. */
  readonly recalling: Set<number>;
  keepShared: boolean;
}

export interface LineView {
  readonly holders: ReadonlySet<number>;
  readonly exclusive: boolean;
  readonly modified: boolean;
  readonly recalling: ReadonlySet<number>;
}

/** Stands for the CPU in a device's transaction. */
const DEVICE = -1;

interface Loan {
  readonly kind: 'loan';
  readonly use: () => void;
}

interface Transaction {
  readonly cpu: number;
  readonly request: BusRequest | Loan;
  readonly written: Entry[];
  readonly read: Entry[];
  /** The lines of its request's `also` that it will bring, and those that it will not. */
  readonly guessed: Entry[];
  readonly declined: number[];
  /** Every line in whose queue it stands. */
  readonly entries: Entry[];
  /** How many of its lines an earlier transaction still has. */
  linesBusy: number;
  recallsLeft: number;
  /** A store-conditional whose line was lost on the way. */
  refused: boolean;
  /** Its CPU has died, so it only passes through its queues. */
  abandoned: boolean;
}

/**
 * Who holds each line, and the transactions that move lines between caches. A transaction joins the
 * queues of all its lines at once, so all queues agree on the order and none can deadlock.
 */
export class Directory {
  private readonly entries = new Map<number, Entry>();
  private readonly ready: Transaction[] = [];
  private readonly lineBytes: number;
  private readonly cached: boolean;

  constructor(
    configuration: MachineConfiguration,
    private readonly memory: Memory,
    private readonly traffic: BusTraffic,
    private readonly parking: Parking,
  ) {
    this.lineBytes = lineBytesOf(configuration);
    this.cached = configuration.cache !== 'off';
  }

  request(cpu: number, request: BusRequest): void {
    this.enqueue(cpu, request, this.linesOf(request));
  }

  /** Calls `use` once memory has the latest of these bytes and, if `writing`, no cache has them. */
  lend(address: number, length: number, writing: boolean, use: () => void): void {
    const { lineBytes } = this;
    const lines: number[] = [];
    for (let line = address - (address % lineBytes); line < address + length; line += lineBytes) {
      lines.push(line);
    }
    this.enqueue(DEVICE, { kind: 'loan', use }, writing ? [lines, []] : [[], lines]);
  }

  private enqueue(cpu: number, request: BusRequest | Loan, wanted: number[][]): void {
    const written = wanted[0].map(this.entryOf, this);
    const read = wanted[1].map(this.entryOf, this);
    const entries = written.concat(read);
    const transaction: Transaction = {
      cpu,
      request,
      written,
      read,
      guessed: [],
      declined: [],
      entries,
      linesBusy: 0,
      recallsLeft: 0,
      refused: false,
      abandoned: false,
    };
    for (const entry of entries) {
      if (entry.queue.push(transaction) > 1) transaction.linesBusy++;
    }
    if (transaction.linesBusy === 0) this.ready.push(transaction);
    this.startReady();
  }

  evicted(cpu: number, line: number, modified: boolean): void {
    if (modified) this.traffic.count('writeBacks', cpu, line);
    const entry = this.entryOf(line);
    entry.holders.delete(cpu);
    this.dropIfUnused(entry);
  }

  recalled(cpu: number, line: number, modified: boolean): void {
    if (modified) this.traffic.count('writeBacks', cpu, line);
    const entry = this.entryOf(line);
    entry.recalling.delete(cpu);
    entry.exclusive = false;
    if (!entry.keepShared) entry.holders.delete(cpu);
    const [transaction] = entry.queue;
    if (--transaction.recallsLeft === 0) this.complete(transaction);
    this.startReady();
  }

  /** For a recall that reached a parked CPU, all of whose changes the hub had. */
  recalledInSilence(cpu: number, line: number): void {
    const { holders, exclusive, modified } = this.entryOf(line);
    this.recalled(cpu, line, exclusive && modified && holders.has(cpu));
  }

  /** Takes back a dead CPU's lines, which memory has as of its last message. */
  forget(cpu: number): void {
    const entries = [...this.entries.values()];
    for (const { holders, queue } of entries) {
      holders.delete(cpu);
      for (const transaction of queue) transaction.abandoned ||= transaction.cpu === cpu;
    }
    for (const entry of entries) this.dropIfUnused(entry);
    for (const { line, recalling } of entries) {
      if (recalling.has(cpu)) this.recalled(cpu, line, false);
    }
  }

  /** `lines` is laid out as in `CpuMessage.lines`. */
  noteModified(lines: readonly number[]): void {
    for (let start = 0; start < lines.length; start += 1 + this.lineBytes / WORD_BYTES) {
      const entry = this.entries.get(lines[start]);
      if (entry) entry.modified = true;
    }
  }

  /** For a line that is cached or wanted. */
  stateOf(line: number): LineView | undefined {
    return this.entries.get(line);
  }

  private linesOf(request: BusRequest): [written: number[], read: number[]] {
    if (request.kind !== 'perform') {
      return request.kind === 'read' ? [[], [request.line]] : [[request.line], []];
    }
    const { operation } = request;
    const written = linesWritten(operation, this.lineBytes);
    const read = linesOnlyRead(operation, this.lineBytes);
    if (operation.op !== 'copy-page') return [written, read];
    // A copy that waits for nobody is over before anybody can ask for the lines that no cache has.
    const isKnown = (line: number): boolean => this.entries.has(line);
    const known: [number[], number[]] = [written.filter(isKnown), read.filter(isKnown)];
    const waitsForNobody = known
      .flat()
      .every((line) => this.isHeldOnlyByParked(this.entryOf(line)));
    return waitsForNobody && this.ready.length === 0 ? known : [written, read];
  }

  private isHeldOnlyByParked({ queue, holders }: Entry): boolean {
    return queue.length === 0 && [...holders].every((holder) => this.parking.isParked(holder));
  }

  private startReady(): void {
    for (let next = this.ready.shift(); next; next = this.ready.shift()) this.start(next);
  }

  private start(transaction: Transaction): void {
    if (transaction.abandoned) return this.leaveQueues(transaction);
    const { cpu, request, written, read } = transaction;
    const op = request.kind === 'perform' ? request.operation.op : undefined;
    // A refused store-conditional disturbs nobody, so one of any two rivals succeeds.
    transaction.refused = op === 'store-conditional' && !written[0].holders.has(cpu);
    for (const entry of transaction.refused ? [] : written) {
      for (const holder of entry.holders) {
        if (holder !== cpu || op === 'copy-page') this.recall(transaction, entry, holder, false);
      }
    }
    for (const entry of read) {
      if (!entry.exclusive) continue;
      for (const holder of entry.holders) {
        if (holder !== cpu) this.recall(transaction, entry, holder, true);
      }
    }
    if (request.kind !== 'loan' && request.also) this.takeOnGuesses(transaction, request.also);
    if (transaction.recallsLeft === 0) this.complete(transaction);
  }

  private recall(transaction: Transaction, entry: Entry, cpu: number, keepShared: boolean): void {
    if (this.parking.isParked(cpu)) return this.takeFromParked(entry, cpu, keepShared);
    transaction.recallsLeft++;
    entry.recalling.add(cpu);
    entry.keepShared = keepShared;
    if (!keepShared) this.traffic.count('invalidations', cpu, entry.line);
    this.parking.send(cpu, { kind: 'recall', line: entry.line, keepShared });
  }

  /** A recall and its answer in one. */
  private takeFromParked(entry: Entry, cpu: number, keepShared: boolean): void {
    const { line } = entry;
    if (entry.exclusive && entry.modified) this.traffic.count('writeBacks', cpu, line);
    entry.exclusive = false;
    if (!keepShared) {
      this.traffic.count('invalidations', cpu, line);
      entry.holders.delete(cpu);
    }
    this.parking.take(cpu, line, keepShared);
  }

  private complete(transaction: Transaction): void {
    const { cpu, request, written, read } = transaction;
    if (transaction.abandoned) return this.leaveQueues(transaction);
    if (request.kind === 'loan') {
      this.traffic.countDma(read.length, written.length);
      // `use` may ask for these lines again. Whoever is next for them has not started yet.
      this.leaveQueues(transaction);
      return request.use();
    }
    if (request.also) this.sendGuesses(transaction);
    if (request.kind === 'perform') this.perform(transaction, request.operation);
    else this.grant(cpu, written[0] ?? read[0], written.length > 0);
    this.leaveQueues(transaction);
  }

  private leaveQueues({ entries }: Transaction): void {
    for (const entry of entries) {
      entry.queue.shift();
      const next = entry.queue.at(0);
      if (next && --next.linesBusy === 0) this.ready.push(next);
      this.dropIfUnused(entry);
    }
  }

  /** Takes on the guesses that nobody else is after. It waits in no queue for them. */
  private takeOnGuesses(transaction: Transaction, guesses: readonly number[]): void {
    const { cpu } = transaction;
    for (const need of guesses) {
      const line = need & ~FOR_OWNERSHIP;
      const keepShared = need === line;
      const entry = this.entryOf(line);
      if (!this.canBeSpared(entry, transaction, keepShared)) {
        transaction.declined.push(line);
        continue;
      }
      entry.queue.push(transaction);
      transaction.entries.push(entry);
      transaction.guessed.push(entry);
      if (keepShared && !entry.exclusive) continue;
      for (const holder of entry.holders) {
        if (holder !== cpu) this.recall(transaction, entry, holder, keepShared);
      }
    }
  }

  /** A guess is not worth a message to a CPU that is at work, but it may ride on one. */
  private canBeSpared(entry: Entry, { cpu, entries }: Transaction, keepShared: boolean): boolean {
    if (entry.queue.length > 0) return false;
    if (keepShared && !entry.exclusive) return true;
    for (const holder of entry.holders) {
      if (holder === cpu || entries[0].recalling.has(holder)) continue;
      if (!this.parking.canSpare(holder, entry.line, keepShared)) return false;
    }
    return true;
  }

  private sendGuesses({ cpu, guessed, declined }: Transaction): void {
    const lines: number[] = [];
    for (const entry of guessed) {
      const { line } = entry;
      this.traffic.countPrefetch(cpu, line);
      this.addHolder(entry, cpu);
      lines.push(entry.exclusive ? line + FOR_OWNERSHIP : line);
      this.memory.appendLine(lines, line);
    }
    this.parking.send(cpu, { kind: 'prefetched', lines, declined });
  }

  private addHolder(entry: Entry, cpu: number): void {
    entry.holders.add(cpu);
    entry.exclusive = entry.holders.size === 1;
    entry.modified = false;
  }

  private grant(cpu: number, entry: Entry, forOwnership: boolean): void {
    const { line } = entry;
    this.traffic.count(forOwnership ? 'readsForOwnership' : 'reads', cpu, line);
    this.addHolder(entry, cpu);
    const words = this.memory.appendLine([], line);
    this.parking.send(cpu, { kind: 'grant', line, exclusive: entry.exclusive, words });
  }

  private perform({ cpu, written, read, refused }: Transaction, operation: Operation): void {
    const { traffic, memory } = this;
    const { op, address } = operation;
    memory.writer = cpu;
    const result = refused ? 0 : memory.perform(operation);
    const lines: number[] = [];
    if (op === 'copy-page') {
      const pageLines = PAGE_BYTES / this.lineBytes;
      const readsSource = operation.from !== 0 && operation.from !== address;
      traffic.countSweep('reads', cpu, readsSource ? pageLines : 0);
      traffic.countSweep('readsForOwnership', cpu, pageLines);
    } else if (op === 'load') {
      traffic.count('reads', cpu, read[0].line);
      if (operation.watch) read[0].holders.add(cpu);
    } else {
      for (const entry of written) {
        traffic.count('readsForOwnership', cpu, entry.line);
        if (refused || !this.cached) continue;
        entry.holders.add(cpu);
        entry.exclusive = entry.modified = true;
        lines.push(entry.line);
        memory.appendLine(lines, entry.line);
      }
    }
    this.parking.send(cpu, { kind: 'performed', op, address, result, lines });
  }

  private entryOf(line: number): Entry {
    let entry = this.entries.get(line);
    if (!entry) {
      const [holders, recalling] = [new Set<number>(), new Set<number>()];
      entry = {
        line,
        holders,
        exclusive: false,
        modified: false,
        queue: [],
        recalling,
        keepShared: false,
      };
      this.entries.set(line, entry);
    }
    return entry;
  }

  private dropIfUnused({ line, holders, queue }: Entry): void {
    if (holders.size === 0 && queue.length === 0) this.entries.delete(line);
  }
}
