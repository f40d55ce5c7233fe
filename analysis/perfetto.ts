/** Writes a replay in the Chrome trace-event format, which Perfetto opens. */
import type { Instruction } from '../cpu-node/context.js';
import type { Core } from '../cpu-node/core.js';
import { lineBytesOf } from '../machine/configuration.js';
import type { LockEvent } from '../machine/locks.js';
import type { CpuMessage, HubMessage } from '../machine/messages.js';
import type { Outcome } from '../machine/result.js';
import type { Playback } from '../engines/recording/playback.js';
import { describeControl, showVector } from './trace/describe.js';
import { Threads, type Thread } from './trace/threads.js';
import { physicalOf } from './trace/tracer.js';

interface Moment {
  readonly cpu: number;
  readonly time: number;
}

interface Slice {
  readonly name: string;
  readonly start: number;
  /** Set if it is to have this thread's name. */
  readonly of?: { thread: Thread; user: boolean };
}

interface Track {
  /** The thread, context and handler depth that `thread` stands for. */
  running: string;
  thread?: Slice;
  lockWait?: Slice;
  sleep?: Slice;
  /** Perfetto wants slices in order and nested, so a track's clock never stands still. */
  time: number;
  /** The IPIs on their way to this CPU, by vector. */
  readonly ipis: Map<number, Moment>;
}

const PROCESS = 1;
/** In microseconds: the format's finest step. */
const INSTANT = 0.001;

export class PerfettoExporter {
  private readonly tracks: Track[];
  /** Where each line was last given up. */
  private readonly released = new Map<number, Moment>();
  private readonly lineNames = new Map<number, string>();
  private readonly threads: Threads;
  /** Threads' slices wait for the end, when their names are final. */
  private readonly unnamed: (Required<Slice> & { cpu: number; dur: number })[] = [];
  private flows = 0;

  constructor(
    private readonly playback: Playback,
    private readonly write: (text: string) => void,
  ) {
    const { cores, program } = playback;
    this.threads = new Threads(program);
    this.tracks = cores.map(() => ({ running: '', time: 0, ipis: new Map() }));
    const title = {
      ph: 'M',
      name: 'process_name',
      pid: PROCESS,
      args: { name: program.image.entry },
    };
    write(`{"displayTimeUnit":"ns","traceEvents":[\n${JSON.stringify(title)}`);
    playback.listener = {
      sent: (cpu, message) => this.sent(cpu, message),
      delivered: (cpu, message) => this.delivered(cpu, message),
    };
    for (const core of cores) {
      this.event(core.id, { ph: 'M', name: 'thread_name', args: { name: `CPU ${core.id}` } });
      core.observer = {
        starting: (instruction) => this.starting(core, instruction),
        completed: (instruction, result) => this.completed(core, instruction, result),
        note: (note) => this.threads.note(core, note),
        noteLock: (address, event) => this.noteLock(core, address, event),
        drained() {},
        struck: (text, fatal) => {
          this.point(core.id, 'fault', text);
          if (fatal) this.closeAll(core.id);
        },
      };
    }
  }

  finish({ failure }: Outcome): void {
    if (failure) this.point(failure.cpu ?? 0, 'failure', `FAIL ${failure.message}`);
    for (const cpu of this.tracks.keys()) this.closeAll(cpu);
    this.writeThreadSlices();
    this.write('\n]}\n');
  }

  private writeThreadSlices(): void {
    const userThreads = new Set(this.unnamed.flatMap(({ of }) => (of.user ? of.thread : [])));
    for (const { cpu, start, dur, of } of this.unnamed) {
      const mode = !of.user && userThreads.has(of.thread) ? ', in the kernel' : '';
      const name = this.threads.nameOf(of.thread) + mode;
      this.event(cpu, { ph: 'X', cat: 'thread', name, ts: start, dur });
    }
  }

  private starting(core: Core, { name, args }: Instruction): void {
    const track = this.tracks[core.id];
    const { context, activation, program } = core;
    const thread = this.threads.of(core);
    const running = activation
      ? `${thread.index}/${context.handle}/${context.activations.length}`
      : '';
    if (running !== track.running) {
      this.closeAll(core.id);
      track.running = running;
      const role = activation?.role;
      const isThread = role !== 'handler' && thread.cpu === undefined;
      const of = isThread ? { thread, user: context.user } : undefined;
      if (role) track.thread = { ...this.open(core.id, role), of };
    }
    if (name === 'awaitChange' || name === 'halt') {
      const sleep = name === 'halt' ? name : `wait on ${program.symbols.nameOf(args[0] as number)}`;
      track.sleep = this.open(core.id, sleep);
    }
  }

  private completed(core: Core, instruction: Instruction, result: unknown): void {
    const { id, program } = core;
    const { name, args } = instruction;
    this.threads.completed(instruction, result);
    this.close(id, 'sleep');
    if (name === 'leave') this.closeAll(id);
    if (name === 'sendIpi') {
      const [target, vector] = args as number[];
      this.tracks[target].ipis.set(
        vector,
        this.point(id, 'ipi', describeControl(instruction)!.text),
      );
    } else if (name === 'mark' || name === 'print' || name === 'trapped') {
      this.point(id, name, describeControl(instruction)!.text);
    } else if (typeof args[0] === 'number' && program.symbols.variableAt(args[0])) {
      const line = physicalOf(core, args[0]) & -lineBytesOf(core.configuration);
      this.lineNames.set(line, program.symbols.nameOf(args[0]));
    }
  }

  private noteLock({ id, program }: Core, address: number, event: LockEvent): void {
    const track = this.tracks[id];
    // A lock that was taken with no pause in between was not waited for.
    if (track.lockWait && this.playback.microsecondsOf(id) > track.lockWait.start) {
      this.close(id, 'lockWait');
    }
    track.lockWait = undefined;
    if (event !== 'wait') return;
    track.lockWait = this.open(id, `acquire ${program.symbols.nameOfStruct(address)}`);
  }

  private sent(cpu: number, { events }: CpuMessage): void {
    for (const event of events) {
      if (event.kind !== 'recalled') continue;
      this.released.set(event.line, this.point(cpu, 'line', `give ${this.nameOfLine(event.line)}`));
    }
  }

  private delivered(cpu: number, message: HubMessage): void {
    if (message.kind === 'interrupt') {
      const { ipis } = this.tracks[cpu];
      this.flow(ipis.get(message.vector), cpu, 'ipi', showVector(message.vector));
      ipis.delete(message.vector);
    } else if (message.kind === 'grant' || message.kind === 'performed') {
      const line = message.kind === 'grant' ? message.line : message.lines[0];
      const from = this.released.get(line);
      if (from) this.flow(from, cpu, 'line', `get ${this.nameOfLine(line)}`);
      this.released.delete(line);
    }
  }

  private nameOfLine(line: number): string {
    return this.lineNames.get(line) ?? this.playback.program.symbols.nameOf(line);
  }

  private flow(from: Moment | undefined, cpu: number, cat: string, name: string): void {
    const track = this.tracks[cpu];
    track.time = Math.max(track.time, from?.time ?? 0);
    const to = this.point(cpu, cat, name);
    if (!from) return;
    const flow = { cat, name: cat, id: ++this.flows };
    this.event(from.cpu, { ph: 's', ts: from.time, ...flow });
    this.event(cpu, { ph: 'f', bp: 'e', ts: to.time, ...flow });
  }

  /** The briefest slice, since an arrow needs one at each end. */
  private point(cpu: number, cat: string, name: string): Moment {
    const time = this.advance(cpu);
    this.event(cpu, { ph: 'X', cat, name, ts: time, dur: INSTANT });
    this.advance(cpu);
    return { cpu, time };
  }

  private open(cpu: number, name: string): Slice {
    return { name, start: this.advance(cpu) };
  }

  private close(cpu: number, kind: 'thread' | 'lockWait' | 'sleep'): void {
    const slice = this.tracks[cpu][kind];
    if (!slice) return;
    this.tracks[cpu][kind] = undefined;
    const dur = round(this.advance(cpu) - slice.start);
    const cat = kind === 'lockWait' ? 'lock' : kind;
    if (slice.of) this.unnamed.push({ ...slice, of: slice.of, cpu, dur });
    else this.event(cpu, { ph: 'X', cat, name: slice.name, ts: slice.start, dur });
  }

  private closeAll(cpu: number): void {
    for (const kind of ['sleep', 'lockWait', 'thread'] as const) this.close(cpu, kind);
    this.tracks[cpu].running = '';
  }

  private advance(cpu: number): number {
    const track = this.tracks[cpu];
    track.time = round(Math.max(track.time + INSTANT, this.playback.microsecondsOf(cpu)));
    return track.time;
  }

  private event(cpu: number, fields: object): void {
    this.write(`,\n${JSON.stringify({ ...fields, pid: PROCESS, tid: cpu + 1 })}`);
  }
}

function round(microseconds: number): number {
  return Math.round(microseconds * 1000) / 1000;
}
