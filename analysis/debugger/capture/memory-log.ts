import { accessOf } from '../../../cpu-node/access-of.js';
import type { Instruction } from '../../../cpu-node/context.js';
import type { Core } from '../../../cpu-node/core.js';
import { MISS } from '../../../cpu-node/microcode.js';
import type { Playback } from '../../../engines/recording/playback.js';
import { PAGE_BYTES, PAGE_FLAGS, VIRTUAL_BASE, WORD_BYTES } from '../../../machine/architecture.js';
import { lineBytesOf } from '../../../machine/configuration.js';
import { sectionOf } from '../../../machine/sections.js';
import type { TraceEvent } from '../../trace/events.js';
import { physicalOf, type Trace } from '../../trace/tracer.js';
import { stepOf, type BufferedStore, type History } from '../history.js';
import { append, BEFORE_START, change, latest, trackIn } from '../track.js';
import type { CoreNews } from './core-news.js';

/** How far back a stale load's value is looked for. */
const MAX_STALE_STORES = 64;

/** Keeps every value that each word has had, and the stores that are waiting in buffers. */
export class MemoryLog {
  /** The trace's own record of each store in each CPU's buffer. */
  private readonly pending: (readonly unknown[])[];

  constructor(
    private readonly playback: Playback,
    private readonly trace: Trace,
    private readonly history: History,
  ) {
    const { sections, initialValues } = playback.program;
    this.pending = playback.cores.map(() => []);
    for (const { address } of initialValues) {
      const { base, physical } = sections[sectionOf(address)];
      const word = physical + address - base - (address % WORD_BYTES);
      this.notice(word, playback.memory.read(word), BEFORE_START);
    }
  }

  /** Returns the event's `source`, as in `Step`. */
  note(event: TraceEvent, step: number, { instruction, result }: CoreNews): number | undefined {
    const { kind, cpu, addresses } = event;
    const core = this.playback.cores[cpu];
    if (kind === 'drain' || kind === 'fault') return this.noteLeavingBuffer(event, step);
    if (kind === 'write' && this.noteEnteringBuffer(core, step)) return undefined;
    if (instruction?.name === 'copyPage')
      this.noticeAll(core, instruction.args[0] as number, PAGE_BYTES, step);

    // It never becomes the word's value.
    if (event.remark?.kind === 'early') return undefined;

    const access = instruction && accessOf(instruction);
    const words =
      access?.bytes === 8 ? addresses.flatMap((at) => [at, at + WORD_BYTES]) : addresses;
    let source: number | undefined;
    for (const address of words) {
      const physical = this.locate(core, address, step);
      if (physical === MISS) continue;
      const value = this.read(core, physical);
      const loaded =
        access?.op === 'load' && access.bytes === WORD_BYTES && !event.sleeps
          ? (result as number)
          : undefined;
      if (kind === 'write') {
        if (access?.op !== 'store') source ??= this.sourceOf(cpu, physical);
        this.write(physical, value ?? this.playback.memory.read(physical), step);
      } else {
        // A device may have written it.
        if (value !== undefined) this.notice(physical, value, step);
        source ??= this.sourceOf(cpu, physical, loaded);
      }
    }
    return source;
  }

  /** Finds what instructions that ran unobserved have written. Returns those words. */
  noteGap(core: Core, step: number): number[] {
    const lines = this.playback.machine?.cpus[core.id].memory.cache.unreportedLines() ?? [];
    const lineBytes = lineBytesOf(core.configuration);
    const changed = lines.flatMap((line) => this.noticeAll(core, line, lineBytes, step));
    const pages = new Map([...this.history.pages].map(([page, frames]) => [latest(frames), page]));
    return changed.map(
      (word) => (pages.get(word & ~PAGE_FLAGS) ?? word & ~PAGE_FLAGS) + (word & PAGE_FLAGS),
    );
  }

  /** For an instruction that makes no step. */
  notePageOf(core: Core, instruction: Instruction): void {
    const [address] = instruction.args;
    const isVirtual = typeof address === 'number' && address >= VIRTUAL_BASE;
    if (isVirtual && accessOf(instruction)) this.locate(core, address, BEFORE_START);
  }

  /** Takes all of memory as it now stands for what the first step starts from. */
  catchUp(): void {
    const { machine, memory, cores } = this.playback;
    for (const page of machine!.hub.memory.pagesInUse()) {
      for (let word = page; word < page + PAGE_BYTES; word += WORD_BYTES) {
        this.notice(word, memory.read(word), BEFORE_START);
      }
    }
    for (const core of cores) this.noteGap(core, BEFORE_START);
  }

  private locate(core: Core, address: number, step: number): number {
    const physical = physicalOf(core, address);
    if (physical !== MISS && address >= VIRTUAL_BASE) {
      const page = address - (address % PAGE_BYTES);
      change(trackIn(this.history.pages, page), step, physical - (physical % PAGE_BYTES));
    }
    return physical;
  }

  /** The word's true value, if the core is sure to have it. */
  private read(core: Core, physical: number): number | undefined {
    const { machine, memory } = this.playback;
    if (!machine || core.configuration.cache === 'off') return memory.read(physical);
    return machine.cpus[core.id].memory.cache.peekWord(physical);
  }

  private write(physical: number, value: number, step: number): void {
    append(trackIn(this.history.words, physical), step, value >>> 0);
  }

  /** Returns whether it has changed. */
  private notice(physical: number, value: number, step: number): boolean {
    const track = this.history.words.get(physical);
    const differs = ((track && latest(track)) ?? 0) !== value >>> 0;
    if (differs) this.write(physical, value, step);
    return differs;
  }

  private noticeAll(core: Core, start: number, bytes: number, step: number): number[] {
    const changed: number[] = [];
    for (let word = start; word < start + bytes; word += WORD_BYTES) {
      const value = this.read(core, word) ?? this.playback.memory.read(word);
      if (this.notice(word, value, step)) changed.push(word);
    }
    return changed;
  }

  private bufferOf(cpu: number): readonly BufferedStore[] {
    return latest(this.history.cpus[cpu].buffers) ?? [];
  }

  private noteEnteringBuffer(core: Core, step: number): boolean {
    const stores = this.trace.bufferOf(core.id);
    if (stores.length <= this.pending[core.id].length) return false;
    const entered = stores.slice(this.pending[core.id].length).map(({ address, value }) => {
      return { physical: this.locate(core, address, step), address, value: value >>> 0, step };
    });
    this.pending[core.id] = [...stores];
    append(this.history.cpus[core.id].buffers, step, [...this.bufferOf(core.id), ...entered]);
    return true;
  }

  /** A drain takes a store to memory. A CPU's death loses them all. */
  private noteLeavingBuffer({ cpu, kind }: TraceEvent, step: number): number | undefined {
    const staying: readonly unknown[] = this.trace.bufferOf(cpu);
    const stays = this.pending[cpu].map((store) => staying.includes(store));
    const buffer = this.bufferOf(cpu);
    const left = buffer[stays.indexOf(false)] as BufferedStore | undefined;
    this.pending[cpu] = [...staying];
    append(
      this.history.cpus[cpu].buffers,
      step,
      buffer.filter((_, place) => stays[place]),
    );
    if (!left || kind !== 'drain') return undefined;
    const value = this.read(this.playback.cores[cpu], left.physical);
    this.write(left.physical, value ?? this.playback.memory.read(left.physical), step);
    return left.step;
  }

  /** The store whose value a read has got. Under a weak model, `loaded` may be an old value. */
  private sourceOf(cpu: number, physical: number, loaded?: number): number | undefined {
    const own = this.bufferOf(cpu).findLast((store) => store.physical === physical);
    if (own) return own.step;
    const { history } = this;
    const track = history.words.get(physical);
    if (!track) return undefined;
    let entry = track.steps.length - 1;
    const oldest = Math.max(0, entry - MAX_STALE_STORES);
    while (loaded !== undefined && entry >= oldest && track.values[entry] !== loaded) entry--;
    if (entry < oldest) return undefined;
    const number = track.steps[entry];
    const step = number >= history.first ? stepOf(history, number) : undefined;
    if (step?.kind === 'drain') return step.source;
    // A read finds what a device wrote, and is no store itself.
    const isStore = step ? step.kind !== 'read' : number !== BEFORE_START && number < history.first;
    return isStore ? number : undefined;
  }
}
