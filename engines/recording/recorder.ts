import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { InputError } from '../../base/errors.js';
import { causeOf, OutputFile, type FileKind } from '../../base/output-file.js';
import type { Outcome } from '../../machine/result.js';
import type { Plan } from '../../settings/plan.js';
import { size } from '../../settings/values.js';
import type { PrivateFolder } from '../private-folder.js';
import { BEHAVIOUR_VERSION, encodeFrame, FORMAT_VERSION, FrameKind, SIGNATURE } from './format.js';
import { FRAME_HEAD_BYTES, type Header } from './format.js';
import { Recording } from './recording.js';

const RECORDING: FileKind = { name: 'recording', start: new RegExp(`^${SIGNATURE}`) };
const DEFAULT_FOLDER = '.smplab';
/** A short run that passes never touches the disk. */
const MAX_HELD_BYTES = 256 * 1024;
const DEFAULT_MAX_SIZE = '1GiB';
const ONLY_THE_USER = 0o600;

export interface RecordedJournal {
  /** From the start, each time that it is called. */
  chunks(): Iterable<Uint8Array>;
  /** Why it stops before the run did, if it does. */
  readonly whyCut?: string;
}

/** Streams a run's journal to disk. Trouble with the disk ends the recording, never the run. */
export class Recorder {
  /** Why the recording is incomplete or missing, if it is. */
  warning: string | undefined;
  private readonly maxSize = process.env.SMPLAB_MAX_RECORDING || DEFAULT_MAX_SIZE;
  private readonly maxBytes = bytesIn(this.maxSize);
  private held: Buffer[] = [];
  private journalBytes = 0;
  private file: OutputFile | undefined;
  private hasHeader = false;

  /**
   * With `chosenPath`, that file is written as the run goes. Otherwise the recording, which holds
   * the user's source, lies in `folder` until it is kept.
   */
  constructor(
    private readonly plan: Plan,
    private readonly engine: Header['engine'],
    private readonly folder: PrivateFolder,
    private readonly chosenPath?: string,
  ) {
    if (chosenPath !== undefined) this.file = new OutputFile(chosenPath, RECORDING);
  }

  /** Whether all of it can be read back. */
  get isReplayable(): boolean {
    return this.warning === undefined && this.file?.isRegular === true;
  }

  readonly addChunk = (chunk: Uint8Array): void => {
    if (this.warning !== undefined) return;
    this.journalBytes += chunk.length;
    if (this.journalBytes > this.maxBytes) {
      this.spill();
      this.endEarly(`it reached its limit of ${this.maxSize}. SMPLAB_MAX_RECORDING sets another`);
      return;
    }
    this.held.push(encodeFrame(FrameKind.Journal, chunk));
    if (this.file || this.journalBytes > MAX_HELD_BYTES) this.spill();
  };

  /** Lends `read` the journal so far, from memory or from the disk, wherever it lies. */
  async readBack<Result>(read: (journal: RecordedJournal) => Promise<Result>): Promise<Result> {
    const whyCut = this.warning;
    if (!this.file || !this.hasHeader) {
      const chunks = this.held.map((frame) => frame.subarray(FRAME_HEAD_BYTES));
      return read({ chunks: () => chunks, whyCut });
    }
    const recording = new Recording(this.file.path);
    try {
      return await read({ chunks: () => recording.chunks(), whyCut });
    } finally {
      recording.close();
    }
  }

  /**
   * Returns the file's path, which is in the private folder unless it is `forUser`. Without an
   * outcome, it reads as a recording that was cut short.
   */
  keep(outcome?: Outcome, forUser = true): string | undefined {
    if (outcome) this.held.push(encodeFrame(FrameKind.Outcome, gzipSync(JSON.stringify(outcome))));
    this.spill();
    this.file?.close();
    if (!this.file || !this.hasHeader) return undefined;
    const { path } = this.file;
    return path === this.chosenPath || !forUser ? path : this.moveIntoPlace(path);
  }

  /** If nothing has been written, an earlier file at the chosen path is as it was. */
  discard(): void {
    this.file?.close();
  }

  private opening(): Buffer {
    const { name, machine: configuration, image } = this.plan;
    const versions = { format: FORMAT_VERSION, behaviour: BEHAVIOUR_VERSION };
    const header: Header = { ...versions, engine: this.engine, name, configuration, image };
    const payload = gzipSync(JSON.stringify(header));
    return Buffer.concat([SIGNATURE, encodeFrame(FrameKind.Header, payload)]);
  }

  private spill(): void {
    const frames = Buffer.concat(this.held);
    this.held = [];
    if (this.warning !== undefined) return;
    try {
      this.file ??= this.openPrivately();
      if (!this.hasHeader) this.file.write(this.opening());
      this.hasHeader = true;
      this.file.write(frames);
    } catch (error) {
      this.endEarly(causeOf(error));
    }
  }

  private endEarly(cause: string): void {
    this.warning ??= `the recording ended early: ${cause}`;
  }

  private openPrivately(): OutputFile {
    const path = join(this.folder.path, 'run.rec');
    fs.writeFileSync(path, '', { flag: 'wx', mode: ONLY_THE_USER });
    return new OutputFile(path, RECORDING);
  }

  /** Where the current folder cannot take it, the file goes to the temporary one. */
  private moveIntoPlace(draft: string): string {
    const { name, machine } = this.plan;
    const stem = join(DEFAULT_FOLDER, `${name.replaceAll('/', '-')}-${machine.seed}`);
    try {
      fs.mkdirSync(DEFAULT_FOLDER, { recursive: true });
      for (let copy = 1; ; copy++) {
        const path = `${stem}${copy === 1 ? '' : `-${copy}`}.rec`;
        if (copyUnlessTaken(draft, path)) return path;
      }
    } catch {
      const path = join(dirname(this.folder.path), `smplab-${randomUUID()}.rec`);
      fs.renameSync(draft, path);
      return path;
    }
  }
}

function bytesIn(maxSize: string): number {
  const { data: bytes, error } = size(1024, 2 ** 50).safeParse(maxSize);
  if (error) throw new InputError(`SMPLAB_MAX_RECORDING ${error.issues[0].message}`);
  return bytes;
}

/** A file with the same bytes counts as the copy, so that one seed gives one result in sim. */
function copyUnlessTaken(from: string, to: string): boolean {
  try {
    fs.writeFileSync(to, '', { flag: 'wx' });
    // A copy takes the draft's mode, and a finished recording should have any new file's.
    const { mode } = fs.statSync(to);
    fs.copyFileSync(from, to);
    fs.chmodSync(to, mode);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const sameSize = fs.statSync(from).size === fs.statSync(to).size;
    return sameSize && fs.readFileSync(from).equals(fs.readFileSync(to));
  }
}
