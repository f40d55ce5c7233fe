import { Console } from '../../coherence-hub/console.js';
import type { Scene, SourceText } from '../../dashboard/debugging.js';
import type { Subject } from '../../dashboard/server/subject.js';
import type { Sample, TimelineView, View } from '../../dashboard/views.js';
import type { Recording } from '../../engines/recording/recording.js';
import type { Image } from '../../machine/runtime/contract.js';
import { Capture } from './capture/capture.js';
import type { History } from './history.js';
import { MachineView } from './machine-view.js';
import { capturePreview, isLong, previewSceneOf } from './preview.js';
import { parseQuestion } from './question.js';
import { sceneOf, sourceOf } from './scene.js';

const NO_TIMELINE = { startMs: 0, endMs: 0, lanes: [], marks: [], hidden: 0 };
const NO_MACHINE = { atMs: 0, cpus: [], transactions: 0, migrations: 0, lines: [], printed: 0 };

/** A recording, as the page shows it: its end as soon as can be, and then any step. */
export class RecordingSubject implements Subject {
  readonly image: Image;
  /** Only a preview, until `machine` is set. */
  private history: History | undefined;
  private machine: MachineView | undefined;

  constructor(private readonly recording: Recording) {
    this.image = recording.header.image;
  }

  get console(): Console {
    return this.machine?.log.console ?? new Console();
  }

  /** Executes the recording, between the page's requests. */
  async index(signal?: AbortSignal): Promise<void> {
    const { recording } = this;
    const preview = isLong(recording) ? await capturePreview(recording, signal) : undefined;
    if (signal?.aborted) return;
    this.history = preview;
    const capture = new Capture(recording);
    const machine = new MachineView(recording, capture);
    const whole = await capture.run(signal);
    if (signal?.aborted) return;
    this.history = whole;
    this.machine = machine;
  }

  view(wanted: { step?: number; atMs?: number }): View {
    const { header, result } = this.recording;
    const { verdict, failure, reason } = this.history?.ending ?? result ?? {};
    return {
      program: header.name,
      phase: 'recording',
      verdict,
      failure,
      reason,
      seed: header.configuration.seed,
      memoryModel: header.configuration.memoryModel,
      mayControl: false,
      locks: [],
      faults: result?.faults?.map((fault) => ({ ...fault, state: 'over' })) ?? [],
      ...NO_MACHINE,
      ...this.machine?.at(wanted),
    };
  }

  sceneFor(json: string): Scene | undefined {
    const { history, machine } = this;
    const question = parseQuestion(json);
    return history && (machine ? sceneOf : previewSceneOf)(history, question);
  }

  sourceOf(file: string): SourceText | undefined {
    return this.history && sourceOf(this.history, file);
  }

  samples(): Sample[] {
    const log = this.machine?.log;
    return log?.samples.until(log.endMs) ?? [];
  }

  timeline(fromMs: number, toMs: number): TimelineView {
    const log = this.machine?.log;
    return log?.timeline.view(fromMs, toMs, log.endMs) ?? NO_TIMELINE;
  }
}
