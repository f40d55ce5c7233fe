import { PAGE_BYTES, WORD_BYTES } from '../../machine/architecture.js';
import { lineBytesOf } from '../../machine/configuration.js';
import type { HubEvent } from '../../wire/control.js';
import type { LinePanel, Sample, Span, TimelineView, View } from '../../dashboard/views.js';
import { KERNEL_SECTION } from '../../machine/instruction-set.js';
import type { CpuMessage } from '../../machine/messages.js';
import { transactionsOf } from '../../machine/result.js';
import type { Image } from '../../machine/runtime/contract.js';
import { withNames } from '../../machine/thread-names.js';
import type { Console } from '../console.js';
import { statusOf } from './api/status.js';
import type { LiveHub, Watcher } from './live-hub.js';
import { hottestLines, linePanel } from '../../dashboard/server/lines.js';
import type { Subject } from '../../dashboard/server/subject.js';
import { Samples } from '../../dashboard/server/samples.js';
import { Timeline } from '../../dashboard/server/timeline.js';

const TIMELINE_CHANGES = 200_000;
const LONGEST_SAMPLE_MS = 512;

/** Follows a live run from inside the hub. It sees a CPU each time that the CPU sends a message. */
export class LiveSubject implements Subject, Watcher {
  readonly image: Image;
  readonly console: Console;
  private readonly history: Timeline;
  private readonly series = new Samples(() => this.counts(), LONGEST_SAMPLE_MS);
  private ipis = 0;

  constructor(private readonly live: LiveHub) {
    const { program, configuration, console } = live.hub;
    this.image = program.image;
    this.console = console;
    const describe = (serial: number): Pick<Span, 'thread' | 'colour'> => ({
      thread: live.threadNames.ofSerial(serial) ?? live.threadNames.ofNone,
      colour: serial,
    });
    this.history = new Timeline(configuration.cpus, program.symbols, TIMELINE_CHANGES, describe);
    live.watchers.push(this);
  }

  message(cpu: number, { events, status }: CpuMessage): void {
    const atMs = this.live.clock.elapsedMs;
    let wanted = this.live.hub.locks.wanted[cpu];
    for (const event of events) {
      if (event.kind === 'locks') ({ wanted } = event);
      if (event.kind !== 'ipi') continue;
      this.ipis++;
      this.history.mark('ipi', atMs, cpu, event.cpu, `IPI ${event.vector}`);
    }
    const activity = wanted === 0 ? status.state : 'acquiring';
    const thread = this.live.threadNames.serialOf(status.thread);
    this.history.note(cpu, atMs, activity, thread, wanted || status.waitingOn);
    this.series.takeIfDue(atMs);
  }

  event(event: HubEvent): void {
    const atMs = this.live.clock.elapsedMs;
    if (event.type === 'death') this.history.note(event.cpu, atMs, 'dead', 0, 0);
    if (event.type === 'fault' && event.cpu !== undefined) {
      this.history.mark('fault', atMs, event.cpu, event.cpu, event.text);
    }
  }

  view({ mayControl }: { mayControl: boolean }): View {
    const { cpus, bus, elapsedMs: atMs, ...status } = statusOf(this.live);
    const { statuses, inUse } = this.live.hub.roster;
    return {
      ...status,
      failure: status.failure && withNames(status.failure, this.live.threadNames.ofNumbered),
      atMs,
      mayControl,
      cpus: cpus.slice(0, inUse).map((cpu) => {
        const { accesses, misses } = statuses[cpu.id];
        const state = cpu.instructions === 0 && cpu.state !== 'dead' ? 'not started' : cpu.state;
        // Every CPU hangs up once the run has ended.
        const link = status.phase === 'ended' ? undefined : cpu.link;
        return {
          ...cpu,
          state,
          link,
          thread: cpu.thread ?? this.live.threadNames.ofNone,
          accesses,
          misses,
        };
      }),
      transactions: transactionsOf(bus),
      lines: this.lines(),
      printed: this.console.printedChars,
    };
  }

  samples(): Sample[] {
    return this.series.until(this.live.clock.elapsedMs);
  }

  timeline(fromMs: number, toMs: number): TimelineView {
    return this.history.view(fromMs, toMs, this.live.clock.elapsedMs);
  }

  private counts(): Omit<Sample, 'atMs'> {
    const { traffic, roster } = this.live.hub;
    let [stalls, stalledMs] = [0, 0];
    for (const status of roster.statuses) {
      stalls += status.stalls;
      stalledMs += status.stalledMicroseconds / 1000;
    }
    return { ...traffic.total, ipis: this.ipis, stalls, stalledMs };
  }

  private lines(): LinePanel[] {
    const { traffic, memory, program, configuration, roster } = this.live.hub;
    const pages = this.userPages();
    const length = lineBytesOf(configuration) / WORD_BYTES;
    return hottestLines(traffic.byLine).map((address) => {
      const offset = address % PAGE_BYTES;
      const page = pages.get(address - offset);
      const state = {
        address,
        known: page === undefined ? address : page + offset,
        values: Array.from({ length }, (_, word) => memory.read(address + word * WORD_BYTES)),
        transactions: transactionsOf(traffic.byLine.get(address)!),
        states: this.statesOf(address).slice(0, roster.inUse),
      };
      return linePanel(state, program.symbols);
    });
  }

  /** The virtual address of each frame that holds a user program's variables. */
  private userPages(): Map<number, number> {
    const { hub } = this.live;
    const pages = new Map<number, number>();
    for (const { section, address, bytes } of hub.program.symbols.variables) {
      if (section === KERNEL_SECTION) continue;
      for (
        let page = address - (address % PAGE_BYTES);
        page < address + bytes;
        page += PAGE_BYTES
      ) {
        const inside = Math.max(page, address);
        pages.set(hub.physicalOf(inside)! - (inside - page), page);
      }
    }
    return pages;
  }

  private statesOf(address: number): string {
    const { directory, configuration, roster } = this.live.hub;
    if (configuration.cache === 'off') return '';
    const line = directory.stateOf(address);
    const held = !line?.exclusive ? 'S' : line.modified ? 'M' : 'E';
    return roster.statuses.map((_, cpu) => (line?.holders.has(cpu) ? held : 'I')).join('');
  }
}
