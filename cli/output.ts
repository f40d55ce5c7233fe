/** Standard output: its colours, what may be written to it, and what happens when it closes. */
import picocolors from 'picocolors';
import { host } from '../base/host.js';
import { EXIT_STATUS } from './exit-status.js';

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Control characters but tab and newline, and the marks that reorder a line on screen. */
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

const MAX_UNREAD_CHARS = 1024 * 1024;
const STALL_MS = 2000;

const closing = new AbortController();

/** Aborted once nobody reads standard output, as after `smplab run | head`. */
export const outputClosed: AbortSignal = closing.signal;

function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  const suits = FORCE_COLOR
    ? !['0', 'false'].includes(FORCE_COLOR)
    : stream.isTTY && TERM !== 'dumb';
  return picocolors.createColors(Boolean(suits) && !NO_COLOR);
}

export const colors = colorsFor(process.stdout);
export const errorColors = colorsFor(process.stderr);

export function watchOutput(): void {
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (outputClosed.aborted) return;
    closing.abort();
    const hungUp = error.code === 'EIO' && process.stdout.isTTY;
    if (host.isBrokenPipe(error) || hungUp) return;
    process.stderr.write(`error: the output cannot be written (${error.message})\n`);
    process.on('exit', () => (process.exitCode = EXIT_STATUS.emulator));
  });
}

/** Whether whoever reads standard output has fallen far behind. */
export function isOutputFull(): boolean {
  return process.stdout.writableLength > MAX_UNREAD_CHARS && !outputClosed.aborted;
}

/** A command that was told to end, and has, does not wait for ever for its report to be read. */
export function giveUpOnStalledOutput(): void {
  let unread = 0;
  const look = (): void => {
    const hasStalled = unread > 0 && unread === process.stdout.writableLength;
    if (hasStalled && process.exitCode !== undefined) process.exit();
    unread = process.stdout.writableLength;
  };
  setInterval(look, STALL_MS).unref();
}

function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, '0');
}

/** Text from a guest or a user's file, with whatever would drive a terminal spelt out. */
export function printable(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(UNPRINTABLE, (found) =>
      found > '\xff' ? `\\u${hex(found, 4)}` : `\\x${hex(found, 2)}`,
    );
}

export function write(text: string): void {
  if (!outputClosed.aborted) process.stdout.write(text);
}

export function notify(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`${errorColors.bold(errorColors.yellow('warning:'))} ${printable(text)}\n`);
}

export function writeLines(lines: readonly string[]): void {
  write(lines.map((line) => `${line}\n`).join(''));
}

export function writeJson(value: unknown): void {
  const json = JSON.stringify(value, undefined, process.stdout.isTTY ? 2 : undefined);
  write(`${json.replace(UNPRINTABLE, (found) => `\\u${hex(found, 4)}`)}\n`);
}

/** Shows a guest's console as it is printed. */
export class ConsoleView {
  private last = '';

  readonly show = (text: string): void => {
    // A guest rubs out what was typed with backspaces, which cannot leave the line.
    write(process.stdout.isTTY ? text.split('\b').map(printable).join('\b') : printable(text));
    this.last = text.at(-1) ?? this.last;
  };

  /** Leaves a blank line between the console, if there was any, and what follows. */
  end(): void {
    if (this.last !== '') write(this.last === '\n' ? '\n' : '\n\n');
  }
}

/** Shows the console of a run that is over. */
export function writeGuestConsole(text = ''): void {
  const view = new ConsoleView();
  view.show(text);
  view.end();
}
