import { PassThrough } from 'node:stream';
import { TextDecoder } from 'node:util';
import type { KeySource } from '../engines/keyboard.js';

const CTRL_C = 0x03;

/** UTF-8, unless it starts with the byte-order mark of UTF-16, as PowerShell's files do. */
async function* decode(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  for await (const chunk of chunks) {
    // Neither byte occurs in UTF-8.
    decoder ??= new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[chunk[0]] ?? 'utf-8');
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder?.decode() ?? '';
}

/** A terminal is read all the time, so that Ctrl-C is seen even while the guest wants no keys. */
function keysTypedAt(terminal: NodeJS.ReadStream): AsyncIterable<Buffer> {
  const keys = new PassThrough();
  terminal.setRawMode(true).on('data', (chunk: Buffer) => {
    // A real signal would not do: on Windows, sending one ends the process at once.
    if (chunk.includes(CTRL_C)) process.emit('SIGINT');
    else keys.write(chunk);
  });
  for (const event of ['end', 'error']) terminal.once(event, () => keys.end());
  return keys;
}

/** Standard input as the guest's keyboard. It is left alone unless a guest asks for input. */
export class StandardInput implements KeySource {
  private opened = false;

  /** With a dashboard, somebody may still type after standard input has ended. */
  constructor(private readonly endless: boolean) {}

  get terminal(): boolean {
    return this.endless || process.stdin.isTTY === true;
  }

  async *open(): AsyncGenerator<string> {
    const { stdin } = process;
    this.opened = true;
    try {
      yield* decode(stdin.isTTY ? keysTypedAt(stdin) : stdin);
    } catch {
      // Input that was closed, or that cannot be read, has ended.
    }
    if (this.endless) await new Promise(() => {});
  }

  close(): void {
    if (!this.opened) return;
    if (process.stdin.isTTY) process.stdin.setRawMode(false);
    process.stdin.destroy();
  }
}
