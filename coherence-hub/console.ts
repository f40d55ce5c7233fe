import { MAX_CONSOLE_CHARS } from '../machine/limits.js';

const DROPPED = '[earlier output was dropped]\n';

/** What guests print. It keeps only the end of a very long output, so that the hub stays small. */
export class Console {
  printedChars = 0;
  private kept = '';

  constructor(private readonly onText?: (text: string) => void) {}

  get text(): string {
    const end = this.kept.slice(-MAX_CONSOLE_CHARS);
    return this.printedChars > MAX_CONSOLE_CHARS ? DROPPED + end : end;
  }

  /** By the count of characters printed. It starts later if the start has been dropped. */
  between(wanted: number, until: number): { from: number; text: string } {
    const dropped = this.printedChars - this.kept.length;
    const from = Math.max(wanted, dropped);
    return { from, text: this.kept.slice(from - dropped, Math.max(from, until) - dropped) };
  }

  print(text: string): void {
    this.printedChars += text.length;
    this.kept += text;
    if (this.kept.length > 2 * MAX_CONSOLE_CHARS) this.kept = this.kept.slice(-MAX_CONSOLE_CHARS);
    this.onText?.(text);
  }
}
