import type { Image } from '../../machine/runtime/contract.js';
import type { Scene, SourceText } from '../debugging.js';
import type { ConsoleText, Sample, TimelineView, View } from '../views.js';

/**
 * What the page shows, and the only way to it. A live hub is one (`LiveSubject`), and so is a
 * recording (`RecordingSubject`). `dashboardRoutes` serves either.
 */
export interface Subject {
  readonly image: Image;
  readonly console: {
    readonly printedChars: number;
    between(from: number, until: number): ConsoleText;
  };
  /**
   * Only a recording can be debugged. The question is JSON, and may be anything. There is no answer
   * until the steps that it needs have been executed.
   */
  sceneFor?(question: string): Scene | undefined;
  sourceOf?(file: string): SourceText | undefined;
  /** A recording shows the step of that number, or else the one at that time, or else its last. */
  view(wanted: { step?: number; atMs?: number; mayControl: boolean }): View;
  samples(): Sample[];
  timeline(fromMs: number, toMs: number): TimelineView;
}
