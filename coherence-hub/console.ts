import { MAX_CONSOLE_CHARS } from '../machine/limits.js';

const DROPPED = '[earlier output was dropped]\n';

/** What guests print. It keeps only the end of a very long output, so that the hub stays small. */
export class Console {
  private kept = '';
  private printedChars = 0;

  constructor(private readonly onText?: (text: string) => void) {}

  get text(): string {
    const end = this.kept.slice(-MAX_CONSOLE_CHARS);
    return this.printedChars > MAX_CONSOLE_CHARS ? DROPPED + end : end;
  }

  print(text: string): void {
    this.printedChars += text.length;
    this.kept += text;
    if (this.kept.length > 2 * MAX_CONSOLE_CHARS) this.kept = this.kept.slice(-MAX_CONSOLE_CHARS);
    this.onText?.(text);
  }
}
