const CLEAR_LINE = '\r\x1b[K';

/** One line of standard error that is written over, where that is a terminal. */
export class ProgressLine {
  private shown = false;

  show(text: string): void {
    const { stderr } = process;
    if (!stderr.isTTY || process.env.TERM === 'dumb') return;
    stderr.write(CLEAR_LINE + text.slice(0, (stderr.columns || 80) - 1));
    this.shown = true;
  }

  end(): void {
    if (this.shown) process.stderr.write(CLEAR_LINE);
  }
}
