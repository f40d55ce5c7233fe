/**
 * The one rule for a path that the user names for us to write: never replace a file of another
 * kind, and never remove one that this run did not make. A slip such as `--export counter.ts` must
 * not cost the user that file.
 */
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { InputError, messageOf } from './errors.js';
import { host } from './host.js';

const { O_CREAT, O_NONBLOCK = 0, O_WRONLY } = fs.constants;
const START_BYTES = 1024;

export interface FileKind {
  /** As in "this file exists and is no recording". */
  readonly name: string;
  /** Matches the first kilobyte of any file of this kind, read as Latin-1. */
  readonly start: RegExp;
}

/**
 * A file that is being written. Whatever was at its path stays as it is until the first `write`. A
 * pipe or a character device, such as /dev/null, is written to and never replaced. Every method
 * throws `InputError`.
 */
export class OutputFile {
  /** Whether it can be read back, as a pipe or a device cannot. */
  readonly isRegular: boolean;
  private readonly descriptor: number;
  private readonly isNew: boolean;
  private written = false;

  constructor(
    readonly path: string,
    private readonly kind: FileKind,
    { makesFolder = true } = {},
  ) {
    try {
      const device = host.nullDeviceFor(path);
      if (makesFolder && !device) fs.mkdirSync(dirname(path), { recursive: true });
      refuseOtherKind(path, kind);
      this.isNew = !device && fs.lstatSync(path, { throwIfNoEntry: false }) === undefined;
      this.descriptor = this.isNew ? fs.openSync(path, 'wx') : openExisting(device ?? path);
      this.isRegular = fs.fstatSync(this.descriptor).isFile();
    } catch (error) {
      throw this.refusalFor(error);
    }
  }

  write(content: string | Uint8Array): void {
    try {
      if (!this.written && this.isRegular) {
        // Something else may have been put there since it was opened.
        refuseOtherKind(this.path, this.kind);
        fs.ftruncateSync(this.descriptor);
      }
      this.written = true;
      fs.writeFileSync(this.descriptor, content);
    } catch (error) {
      throw this.refusalFor(error);
    }
  }

  /** A file that was made for this, and is still empty, is removed. */
  close(): void {
    const isUnused = this.isNew && fs.fstatSync(this.descriptor).size === 0;
    fs.closeSync(this.descriptor);
    if (isUnused && fs.lstatSync(this.path, { throwIfNoEntry: false })?.size === 0) {
      fs.rmSync(this.path);
    }
  }

  private refusalFor(error: unknown): InputError {
    if (error instanceof InputError) return error;
    const problem = `the ${this.kind.name} cannot be written: ${causeOf(error)}`;
    return Object.assign(new InputError(problem, { file: this.path }), { cause: error });
  }
}

const CAUSES: Record<string, string | undefined> = {
  ENOSPC: 'the disk is full',
  ENXIO: 'nobody reads from here. Start the reader first',
};

/** Why a file could not be written, for a warning. */
export function causeOf(error: unknown): string {
  const { cause, code = '' } = error as NodeJS.ErrnoException;
  if (cause) return causeOf(cause);
  if (host.isBrokenPipe({ code })) return 'its reader has gone';
  return CAUSES[code] ?? messageOf(error);
}

export function writeOutputFile(path: string, kind: FileKind, content: string | Uint8Array): void {
  const file = new OutputFile(path, kind);
  try {
    file.write(content);
  } finally {
    file.close();
  }
}

/** Throws `InputError` if what is at `path` must not be written over. */
export function refuseOtherKind(path: string, kind: FileKind): void {
  if (host.nullDeviceFor(path)) return;
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats || stats.isFIFO() || stats.isCharacterDevice()) return;
  if (stats.isFile() && (stats.size === 0 || kind.start.test(startOf(path)))) return;
  const problem = stats.isDirectory()
    ? 'this is a folder. Name a file'
    : `this file exists and is no ${kind.name}. Name another`;
  throw new InputError(problem, { file: path });
}

function startOf(path: string): string {
  const start = Buffer.alloc(START_BYTES);
  const descriptor = fs.openSync(path, 'r');
  try {
    return start.toString('latin1', 0, fs.readSync(descriptor, start));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Opening a pipe that nobody reads would wait for ever, so the first try is one that cannot wait. */
function openExisting(path: string): number {
  const trial = fs.openSync(path, O_WRONLY | O_CREAT | O_NONBLOCK);
  try {
    return fs.openSync(path, O_WRONLY);
  } finally {
    fs.closeSync(trial);
  }
}
