import type { Extent, LockState } from '../../dashboard/debugging.js';
import { PAGE_BYTES, PAGE_PRESENT, VIRTUAL_BASE, WORD_BYTES } from '../../machine/architecture.js';
import { directoryEntryAddress, frameOf, tableEntryAddress } from '../../machine/page-tables.js';
import { sectionOf } from '../../machine/sections.js';
import { Symbols, type Variable } from '../../machine/symbols.js';
import { framesOf, lastStepOf, stepOf } from './history.js';
import type { BufferedStore, CpuStatus, Frame, History, Region, Stack } from './history.js';
import { BEFORE_START, entryAt, valueAt } from './track.js';

const MAX_OUTPUT_CHARS = 8000;

/** Such as ", in Condition.wait". */
function describeLibraryCall(frames: readonly Frame[]): string {
  const callee = frames.at(frames.findLastIndex(({ place }) => place.own) + 1)?.place.function;
  return callee === undefined || callee === '<anonymous>' ? '' : `, in ${callee}`;
}

/** The machine just after one step. Virtual addresses are those of one thread. */
export class Moment {
  readonly step: number;
  readonly thread: number;
  /** The variables and heap blocks that exist. */
  readonly regions: readonly Region[];
  readonly symbols: Symbols;
  private readonly frames = new Map<number, number | undefined>();
  private freed: Set<Variable | undefined> | undefined;

  /** A step that the history does not have becomes the nearest one that it has. */
  constructor(
    readonly history: History,
    step: number,
    thread?: number,
  ) {
    this.step = Math.max(history.first, Math.min(Math.floor(step), lastStepOf(history)));
    const exists = thread !== undefined && thread in history.threads;
    this.thread = exists ? thread : stepOf(history, this.step).thread;
    this.regions = history.regions.filter(
      ({ from, until }) => from <= this.step && this.step < until,
    );
    const { debug } = history;
    const heap = debug && { allocates: true, holdsPlainData: true, isC: true };
    const variables = this.regions.map(({ variable }) => variable);
    this.symbols = new Symbols(variables, heap, debug);
  }

  isFreed({ freedAt = Infinity }: Region): boolean {
    return freedAt <= this.step;
  }

  /** The CPU that a thread is on, if any. */
  cpuOf(thread: number): number | undefined {
    const cpu = this.history.cpus.findIndex((_, id) => this.statusOf(id).thread === thread);
    return cpu < 0 ? undefined : cpu;
  }

  isInFreedBlock(address: number): boolean {
    this.freed ??= new Set(
      this.regions.filter((region) => this.isFreed(region)).map(({ variable }) => variable),
    );
    return this.freed.has(this.symbols.variableAt(address));
  }

  statusOf(cpu: number): CpuStatus {
    return valueAt(this.history.cpus[cpu].statuses, this.step)!;
  }

  /** The threads that have started, in order. */
  threads(myCodeOnly: boolean): number[] {
    const { threads } = this.history;
    const acting = stepOf(this.history, this.step).thread;
    const isShown = (id: number): boolean => {
      const hasStarted = entryAt(threads[id].bases, this.step) >= 0;
      return (
        id === acting || id === this.thread || (hasStarted && (threads[id].own || !myCodeOnly))
      );
    };
    return [...threads.keys()].filter(isShown).sort((a, b) => threads[a].rank - threads[b].rank);
  }

  /** The thread that made the step is where it made it. Any other is before its next instruction. */
  stackOf(thread: number): Stack {
    const step = stepOf(this.history, this.step);
    if (step.thread === thread) return step;
    const { bases, aboves } = this.history.threads[thread];
    // A kernel's calls may have gone on to other work, once the thread has left its CPU.
    const above = this.cpuOf(thread) === undefined ? undefined : valueAt(aboves, this.step);
    return { base: valueAt(bases, this.step), above };
  }

  /** Innermost first. A thread with none of the program's own code shows what it has. */
  callsOf(thread: number, myCodeOnly: boolean, outside = 0): Frame[] {
    const stack = this.stackOf(thread);
    const shown = framesOf(stack, myCodeOnly);
    const calls = (shown.length > 0 ? shown : framesOf(stack, false)).reverse();
    const acts = stepOf(this.history, this.step).thread === thread;
    return acts ? calls.slice(Math.min(outside, calls.length - 1)) : calls;
  }

  describeThread(thread: number): string {
    const step = stepOf(this.history, this.step);
    const cpu = this.cpuOf(thread);
    const status = cpu === undefined ? undefined : this.statusOf(cpu);
    const { isCpu } = this.history.threads[thread];
    const where = cpu === undefined || isCpu ? '' : ` on CPU ${cpu}`;
    if (status?.state === 'dead' || status?.state === 'not started') return status.state + where;
    const lock = this.locks().find(({ waiters }) => waiters.includes(thread));
    if (lock) return `waits for ${lock.name}${where}`;
    if (step.thread === thread && step.kind === 'end' && step.alarming) return `fails${where}`;
    const all = framesOf(this.stackOf(thread), false);
    if (this.hasFinished(thread)) return 'finished';
    if (!status) return `not running${describeLibraryCall(all)}`;
    if (status.state !== 'waiting') return status.state + where;
    if (this.history.debug) return `waits${describeLibraryCall(all).slice(1)}${where}`;
    return `waits on ${this.symbols.nameOf(status.address)}${where}`;
  }

  /** Those that are held or wanted. */
  locks(myCodeOnly = false): LockState[] {
    return [...this.history.locks].flatMap(([address, track]) => {
      const lock = valueAt(track, this.step);
      if (!lock || lock.holders.length + lock.waiters.length === 0) return [];
      return myCodeOnly && this.isLibrarys(address)
        ? []
        : { ...lock, name: this.symbols.nameOfStruct(address) };
    });
  }

  output(): string {
    const { output } = this.history;
    let text = '';
    for (let at = entryAt(output, this.step); at >= 0 && text.length < MAX_OUTPUT_CHARS; at--) {
      text = output.values[at] + text;
    }
    return text.slice(-MAX_OUTPUT_CHARS);
  }

  wordAt(physical: number): number {
    return valueAt(this.history.words.get(physical), this.step) ?? 0;
  }

  /** The aligned word that holds `address`, without any store that is still in a buffer. */
  read(address: number): number {
    const physical = this.physicalOf(address);
    return physical === undefined ? 0 : this.wordAt(physical);
  }

  bufferedStoresTo({ address, bytes }: Extent): (BufferedStore & { cpu: number })[] {
    const physical = this.physicalOf(address);
    return this.history.cpus.flatMap(({ buffers }, cpu) =>
      (valueAt(buffers, this.step) ?? [])
        .filter((store) => store.physical === physical)
        .filter((store) => store.address >= address && store.address < address + bytes)
        .map((store) => ({ ...store, cpu })),
    );
  }

  /** The last step at which any of `extent` was written in memory, or `BEFORE_START`. */
  lastWriteTo({ address, bytes }: Extent): number {
    const { history } = this;
    let last = BEFORE_START;
    for (let word = address - (address % WORD_BYTES); word < address + bytes; word += WORD_BYTES) {
      const track = history.words.get(this.physicalOf(word) ?? -1);
      if (!track) continue;
      let entry = entryAt(track, this.step);
      while (entry >= 0 && this.isOtherPart(track.steps[entry], { address, bytes })) entry--;
      if (entry >= 0) last = Math.max(last, track.steps[entry]);
    }
    return last;
  }

  /** Whether a step stored to a neighbour of a byte or two, in the same word. */
  private isOtherPart(number: number, { address, bytes }: Extent): boolean {
    if (bytes >= WORD_BYTES || number < this.history.first) return false;
    const { kind, addresses } = stepOf(this.history, number);
    const isStore = kind === 'write' || kind === 'drain';
    return isStore && !addresses.some((each) => each >= address && each < address + bytes);
  }

  private isLibrarys(address: number): boolean {
    const variable = this.symbols.variableAt(address);
    return this.regions.some((region) => region.variable === variable && !region.own);
  }

  /** Whether its function has returned, so that at most its library's tidying up is left. */
  private hasFinished(thread: number): boolean {
    const { bases, own, isCpu } = this.history.threads[thread];
    const frames = framesOf(this.stackOf(thread), false);
    if (frames.length === 0) return entryAt(bases, this.step) >= 0;
    if (!own || isCpu || frames.some(({ place }) => place.own)) return false;
    const isOwn = (base: Frame | undefined): boolean =>
      framesOf({ base, above: undefined }, true).length > 0;
    return bases.values.findLastIndex(isOwn) < entryAt(bases, this.step);
  }

  private physicalOf(address: number): number | undefined {
    const word = address - (address % WORD_BYTES);
    if (word < VIRTUAL_BASE) return word;
    const page = word - (word % PAGE_BYTES);
    if (!this.frames.has(page)) this.frames.set(page, this.frameOfPage(page));
    const frame = this.frames.get(page);
    return frame === undefined ? undefined : frame + (word - page);
  }

  /** A page that the thread has not mapped shows as it was last used, or else as it was linked. */
  private frameOfPage(page: number): number | undefined {
    const { threads, pages, sections } = this.history;
    const { spaces, bases } = threads[this.thread];
    // An ended thread's page tables may have been given to something else.
    const hasEnded =
      entryAt(bases, this.step) === bases.steps.length - 1 && this.hasFinished(this.thread);
    const directory = hasEnded ? 0 : (valueAt(spaces, this.step) ?? 0);
    const table = directory === 0 ? 0 : this.wordAt(directoryEntryAddress(directory, page));
    const entry = table & PAGE_PRESENT ? this.wordAt(tableEntryAddress(table, page)) : 0;
    if (entry & PAGE_PRESENT) return frameOf(entry);
    const section = sections.at(sectionOf(page));
    const offset = page - (section?.base ?? 0);
    const linked = section && offset < section.bytes ? section.physical + offset : undefined;
    return valueAt(pages.get(page), this.step) ?? linked;
  }
}
