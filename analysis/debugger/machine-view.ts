import { linePanel, SHOWN_LINES } from '../../dashboard/server/lines.js';
import type { CpuPanel, LinePanel, View } from '../../dashboard/views.js';
import type { Recording } from '../../engines/recording/recording.js';
import { WORD_BYTES } from '../../machine/architecture.js';
import type { Capture } from './capture/capture.js';
import { MachineLog } from './capture/machine-log.js';
import { framesOf, lastStepOf, stepOf, stepsFrom, type CpuHistory } from './history.js';
import { Moment } from './moment.js';
import { valueAt } from './track.js';

const NO_COUNTS = { instructions: 0, accesses: 0, misses: 0, toHub: 0, fromHub: 0 };

/** What the dashboard's panels show of a recording's machine, at any step. */
export class MachineView {
  readonly log: MachineLog;

  /** The capture has not begun. */
  constructor(
    private readonly recording: Recording,
    private readonly capture: Capture,
  ) {
    this.log = new MachineLog(capture);
  }

  at({ step, atMs }: { step?: number; atMs?: number }): Partial<View> {
    const { history } = this.capture;
    const moment = new Moment(history, step ?? this.stepAtTime(atMs ?? Infinity));
    const counts = this.log.counts.at(moment.step);
    return {
      atMs: counts.atMs,
      cpus: Array.from({ length: this.cpusInUse }, (_, cpu) => this.cpuPanel(moment, cpu)),
      transactions: counts.transactions,
      migrations: counts.migrations,
      lines: this.linePanels(moment, counts.line),
      printed: counts.printed,
      stepping: { step: moment.step, cpu: stepOf(history, moment.step).cpu },
    };
  }

  /** A program with a CPU for each thread has many that it never starts. */
  private get cpusInUse(): number {
    const { history, playback } = this.capture;
    if (!playback.program.definition.onDemand) return history.cpus.length;
    const hasStarted = ({ statuses }: CpuHistory): boolean =>
      statuses.values.some(({ state }) => state !== 'not started');
    return history.cpus.findLastIndex(hasStarted) + 1;
  }

  private stepAtTime(atMs: number): number {
    const { history } = this.capture;
    let low = history.first;
    let high = lastStepOf(history);
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.log.counts.at(middle).atMs <= atMs) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private cpuPanel(moment: Moment, id: number): CpuPanel {
    const { history, symbols, step } = moment;
    const { thread, state, address } = moment.statusOf(id);
    const { pid, host } = this.recording.result?.cpus[id] ?? {};
    const counts = this.countsOf(id, step);
    const place = framesOf(moment.stackOf(thread), false).at(-1)?.place;
    const buffer = valueAt(history.cpus[id].buffers, step) ?? [];
    return {
      id,
      state,
      pid,
      host,
      waitingOn: state === 'waiting' ? symbols.nameOf(address) : undefined,
      thread: this.capture.threads.nameOnCpu(thread),
      file: place?.file,
      line: place?.line,
      instructions: counts.instructions,
      accesses: counts.accesses,
      misses: counts.misses,
      messages: { toHub: counts.toHub, fromHub: counts.fromHub },
      buffer: buffer.map((store) => ({ name: symbols.nameOf(store.address), value: store.value })),
    };
  }

  /** As of the CPU's own last step. */
  private countsOf(cpu: number, step: number): typeof NO_COUNTS {
    const { history } = this.capture;
    for (const own of stepsFrom(history, step, true, ({ cpus }) => cpus.has(cpu))) {
      if (stepOf(history, own).cpu === cpu) return this.log.counts.at(own);
    }
    return NO_COUNTS;
  }

  /** The hottest lines, and whichever this step touches. */
  private linePanels(moment: Moment, touched: number): LinePanel[] {
    const { lines } = this.log;
    const length = lines.lineBytes / WORD_BYTES;
    return lines
      .at(moment.step)
      .sort((a, b) => b.transactions - a.transactions || a.address - b.address)
      .filter(({ address }, rank) => rank < SHOWN_LINES - 1 || address === touched)
      .map((line) => {
        const values = Array.from({ length }, (_, word) =>
          moment.wordAt(line.address + word * WORD_BYTES),
        );
        const states = line.states.slice(0, this.cpusInUse);
        return {
          ...linePanel({ ...line, states, values }, moment.symbols),
          touched: line.address === touched,
        };
      });
  }
}
