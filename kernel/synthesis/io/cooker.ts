/** The TTY cooker: it edits a line as it is typed, and gives each line feed its carriage return. */
import { array, readBytes, struct, u32, u8 } from '../../../guest/index.js';
import { LINE_BYTES } from '../limits.js';
import { BACKSPACE, BELL, CARRIAGE_RETURN, DELETE, END_OF_FILE, ERASE_LINE } from './ascii.js';
import { ERASE_WORD, LINE_FEED, SPACE, TAB } from './ascii.js';

type Display = (byte: number) => Promise<void>;

/** The quajects that a cooker is joined to. */
export interface CookerCallouts {
  readonly display: Display;
  /** Returns false if the reader has fallen too far behind to take the line. */
  readonly deliver: (line: Uint8Array) => Promise<boolean>;
  readonly endInput: () => Promise<void>;
}

export async function cookOutput(byte: number, display: Display): Promise<void> {
  if (byte === LINE_FEED) await display(CARRIAGE_RETURN);
  await display(byte);
}

export class Cooker extends struct({ length: u32, line: array(u8, LINE_BYTES) }) {
  async type(key: number, callouts: CookerCallouts): Promise<void> {
    const { display } = callouts;
    switch (key) {
      case BACKSPACE:
      case DELETE:
        await this.eraseIf(() => true, display);
        return;
      case ERASE_WORD:
        while (await this.eraseIf((last) => last === SPACE, display));
        while (await this.eraseIf((last) => last !== SPACE, display));
        return;
      case ERASE_LINE:
        while (await this.eraseIf(() => true, display));
        return;
      case END_OF_FILE:
        return (await this.length.load()) === 0 ? callouts.endInput() : this.submit([], callouts);
      case CARRIAGE_RETURN:
      case LINE_FEED:
        return this.submit([LINE_FEED], callouts);
      default:
        return this.append(key === TAB ? SPACE : key, display);
    }
  }

  /** Each byte of the line is one column of the screen, so that erasing it is simple. */
  private async append(key: number, display: Display): Promise<void> {
    const length = await this.length.load();
    if (key < SPACE || key > DELETE || length === LINE_BYTES - 1) return display(BELL);
    await this.line.at(length).store(key);
    await this.length.store(length + 1);
    await display(key);
  }

  private async eraseIf(wanted: (last: number) => boolean, display: Display): Promise<boolean> {
    const length = await this.length.load();
    if (length === 0 || !wanted(await this.line.at(length - 1).load())) return false;
    await this.length.store(length - 1);
    for (const byte of [BACKSPACE, SPACE, BACKSPACE]) await display(byte);
    return true;
  }

  /** A line that cannot be delivered stays, to be sent again. */
  private async submit(ending: number[], { display, deliver }: CookerCallouts): Promise<void> {
    const typed = await readBytes(this.line.address, await this.length.load());
    if (!(await deliver(Uint8Array.of(...typed, ...ending)))) return display(BELL);
    await this.length.store(0);
    for (const byte of ending) await cookOutput(byte, display);
  }
}
