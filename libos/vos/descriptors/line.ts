/** The console's line discipline: keys in, whole lines out. */
import { array, readBytes, struct, u32, u8, writeConsole } from '../../../guest/index.js';
import { decodeText, unfinishedBytes } from '../text.js';

const LINE_BYTES = 512;

const CTRL_C = 0x03;
const CTRL_D = 0x04;
const BACKSPACE = 0x08;
const TAB = 0x09;
const NEWLINE = 0x0a;
const RETURN = 0x0d;
const CTRL_U = 0x15;
const ESCAPE = 0x1b;
const SPACE = 0x20;
const DELETE = 0x7f;

// How far into the sequence that an arrow or function key sends.
const OUTSIDE = 0;
const AFTER_ESCAPE = 1;
const IN_SEQUENCE = 2;

export class Line extends struct({
  length: u32,
  /** It can no longer be edited. An empty one is the end of the input. */
  finished: u32,
  taken: u32,
  afterReturn: u32,
  escape: u32,
  bytes: array(u8, LINE_BYTES),
}) {
  async isValid(): Promise<boolean> {
    const [length, taken] = [await this.length.load(), await this.taken.load()];
    return (
      taken <= length && length <= ((await this.finished.load()) ? LINE_BYTES : LINE_BYTES - 1)
    );
  }

  /** For a line that is finished. */
  async take(maxBytes: number): Promise<Uint8Array> {
    const [length, taken] = [await this.length.load(), await this.taken.load()];
    const bytes = await readBytes(this.bytes.address + taken, Math.min(maxBytes, length - taken));
    if (taken + bytes.length < length) await this.taken.store(taken + bytes.length);
    else for (const word of [this.length, this.finished, this.taken]) await word.store(0);
    return bytes;
  }

  /** CR, LF and CRLF each end a line. Only a key that is `typed` is echoed, or can edit. */
  async accept(key: number, typed: boolean): Promise<void> {
    const afterReturn = await this.afterReturn.swap(Number(key === RETURN));
    if (key === NEWLINE && afterReturn) return;
    if (key === RETURN) key = NEWLINE;
    await (typed ? this.edit(key) : this.append(key));
  }

  private async edit(key: number): Promise<void> {
    if (await this.swallowsEscape(key)) return;
    if (key === DELETE || key === BACKSPACE) return this.rubOut();
    if (key === CTRL_D) return this.finished.store(1);
    if (key === CTRL_U || key === CTRL_C) {
      while (await this.length.load()) await this.rubOut();
    } else if (key >= SPACE || key === TAB || key === NEWLINE) {
      await this.append(key);
      const character = await this.lastCharacter();
      // A tab is shown as one space, so that it can be rubbed out.
      if (!unfinishedBytes(character)) await writeConsole(decodeText(character).replace('\t', ' '));
    }
  }

  private async append(key: number): Promise<void> {
    const length = await this.length.fetchAdd(1);
    await this.bytes.at(length).store(key);
    if (key === NEWLINE || length + 1 === LINE_BYTES) await this.finished.store(1);
  }

  private async rubOut(): Promise<void> {
    const character = await this.lastCharacter();
    if (character.length === 0) return;
    await this.length.fetchAdd(-character.length);
    await writeConsole('\b \b'.repeat(columnsOf(decodeText(character))));
  }

  private async lastCharacter(): Promise<Uint8Array> {
    const end = await this.length.load();
    let start = Math.max(0, end - 1);
    while (start > 0 && (await this.bytes.at(start).load()) >> 6 === 0b10) start--;
    return readBytes(this.bytes.address + start, end - start);
  }

  private async swallowsEscape(key: number): Promise<boolean> {
    const state = key < SPACE ? OUTSIDE : await this.escape.load();
    const character = String.fromCharCode(key);
    const opens = state === AFTER_ESCAPE && '[O'.includes(character);
    const goesOn = opens || (state === IN_SEQUENCE && character < '@');
    await this.escape.store(key === ESCAPE ? AFTER_ESCAPE : goesOn ? IN_SEQUENCE : OUTSIDE);
    return opens || state === IN_SEQUENCE;
  }
}

function columnsOf(character: string): number {
  if (/\p{Mark}/u.test(character)) return 0;
  return /[\u2e80-\ud7a3\uff01-\uff60\p{Emoji_Presentation}]/u.test(character) ? 2 : 1;
}
