import type { KeyboardInput } from '../machine/messages.js';

const CHUNK_CHARS = 4096;

/** Where the console's input comes from. */
export interface KeySource {
  /** Whether somebody is typing it. */
  readonly terminal: boolean;
  /** Called once, when a guest first wants input. */
  open(): AsyncIterable<string> | Iterable<string>;
}

/** Gives the hub input a piece at a time, as the guest takes it, so that a long one is never held. */
export class KeyFeed {
  /** Settles when the piece that is wanted has been given. */
  pending: Promise<void> | undefined;
  private pieces: AsyncGenerator<string> | undefined;

  constructor(
    readonly source: KeySource,
    private readonly give: (input: KeyboardInput) => void,
  ) {}

  connect(): void {
    this.give({ kind: 'keyboard', source: this.source.terminal ? 'terminal' : 'pipe' });
  }

  readonly wanted = (): void => {
    this.pending ??= (this.pieces ??= this.read()).next().then(({ done, value }) => {
      this.pending = undefined;
      this.give(done ? { kind: 'keyboard', source: 'none' } : { kind: 'keys', text: value });
    });
  };

  private async *read(): AsyncGenerator<string> {
    let isFirst = true;
    for await (const piece of this.source.open()) {
      const text: string = isFirst ? piece.replace(/^\uFEFF/, '') : piece;
      isFirst &&= piece === '';
      yield* text.match(new RegExp(`[^]{1,${CHUNK_CHARS}}`, 'gu')) ?? [];
    }
  }
}
