import { TextDecoder } from 'node:util';
import type { KeySource } from '../engines/keyboard.js';

const CTRL_C = '\x03';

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
      if (stdin.isTTY) stdin.setRawMode(true);
      for await (const text of decode(stdin)) {
        if (stdin.isTTY && text.includes(CTRL_C)) process.kill(process.pid, 'SIGINT');
        else yield text;
      }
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
