/** The VT-100 emulator. One CPU at a time may feed it. */
import { struct, u32 } from '../../../guest/index.js';
import { COLUMNS, ROWS } from '../abi.js';
import { BACKSPACE, CARRIAGE_RETURN, FORM_FEED, LINE_FEED, TAB, VERTICAL_TAB } from './ascii.js';
import { EscapeParser } from './escape-parser.js';
import { BOLD, REVERSE, Screen, UNDERLINE } from './screen.js';

const TAB_COLUMNS = 8;
const LAST_ROW = ROWS - 1;
const LAST_COLUMN = COLUMNS - 1;

const RENDITIONS = new Map([
  [1, BOLD],
  [4, UNDERLINE],
  [7, REVERSE],
]);
/** The parameters after these describe a colour. */
const COLOUR_INTRODUCERS = [38, 48];

/** What an erase covers, by its parameter. */
const TO_END = 0;
const FROM_START = 1;
const ALL = 2;

/** After a character in the last column, `column` is beyond it: only the next character wraps. */
class Cursor extends struct({ row: u32, column: u32, rendition: u32 }) {
  async moveTo(row: number, column: number): Promise<void> {
    await this.row.store(Math.max(0, Math.min(row, LAST_ROW)));
    await this.column.store(Math.max(0, Math.min(column, LAST_COLUMN)));
  }

  async moveBy(rows: number, columns: number): Promise<void> {
    const column = Math.min(await this.column.load(), LAST_COLUMN);
    await this.moveTo((await this.row.load()) + rows, column + columns);
  }

  async copyFrom(other: Cursor): Promise<void> {
    await this.moveTo(await other.row.load(), await other.column.load());
    await this.rendition.store(await other.rendition.load());
  }
}

export class Vt100 extends struct({
  parser: EscapeParser,
  cursor: Cursor,
  saved: Cursor,
  /** The first and last rows that scroll. */
  top: u32,
  bottom: u32,
  screen: Screen,
}) {
  async reset(): Promise<void> {
    await this.parser.reset();
    await this.setMargins(0, LAST_ROW);
    await this.cursor.rendition.store(0);
    await this.saved.copyFrom(this.cursor);
    await this.screen.reset();
  }

  async put(byte: number): Promise<void> {
    const command = await this.parser.feed(byte);
    switch (command?.kind) {
      case 'character':
        return this.print(command.byte);
      case 'control':
        return this.control(command.byte);
      case 'escape':
        return this.escape(command.final);
      case 'sequence':
        return this.sequence(command.final, command.parameters);
    }
  }

  private async print(byte: number): Promise<void> {
    const { row, column, rendition } = this.cursor;
    if ((await column.load()) === COLUMNS) await this.escape('E');
    const at = await column.load();
    await this.screen.put(await row.load(), at, byte | (await rendition.load()));
    await column.store(at + 1);
  }

  private async control(byte: number): Promise<void> {
    const { cursor } = this;
    switch (byte) {
      case BACKSPACE:
        return cursor.moveBy(0, -1);
      case TAB: {
        const column = await cursor.column.load();
        if (column < COLUMNS) await cursor.moveBy(0, TAB_COLUMNS - (column % TAB_COLUMNS));
        return;
      }
      case LINE_FEED:
      case VERTICAL_TAB:
      case FORM_FEED:
        return this.escape('D');
      case CARRIAGE_RETURN:
        return cursor.column.store(0);
    }
  }

  private async escape(final: string): Promise<void> {
    switch (final) {
      case 'D':
        return this.index(1, await this.top.load(), await this.bottom.load());
      case 'M':
        return this.index(-1, await this.bottom.load(), await this.top.load());
      case 'E':
        await this.cursor.column.store(0);
        return this.escape('D');
      case '7':
        return this.saved.copyFrom(this.cursor);
      case '8':
        return this.cursor.copyFrom(this.saved);
      case 'c':
        return this.reset();
    }
  }

  private async sequence(final: string, parameters: Uint8Array): Promise<void> {
    const [first, second = 0] = parameters;
    const count = first || 1;
    switch (final) {
      case 'A':
        return this.moveUpTo(await this.top.load(), -count);
      case 'B':
        return this.moveUpTo(await this.bottom.load(), count);
      case 'C':
        return this.cursor.moveBy(0, count);
      case 'D':
        return this.cursor.moveBy(0, -count);
      case 'H':
      case 'f':
        return this.cursor.moveTo(first - 1, second - 1);
      case 'J':
        return this.eraseInDisplay(first);
      case 'K':
        return this.eraseInLine(first);
      case 'm':
        return this.setRendition(parameters);
      case 'r':
        return this.setMargins(count - 1, Math.min(second || ROWS, ROWS) - 1);
    }
  }

  /** Moves one row, or at the margin ahead scrolls instead. */
  private async index(direction: number, behind: number, ahead: number): Promise<void> {
    const atMargin = (await this.cursor.row.load()) === ahead;
    if (atMargin) await this.screen.scroll(behind, ahead);
    await this.cursor.moveBy(atMargin ? 0 : direction, 0);
  }

  /** A margin stops only a cursor that has yet to pass it. */
  private async moveUpTo(margin: number, rows: number): Promise<void> {
    const room = margin - (await this.cursor.row.load());
    const stopped = room * rows >= 0 && Math.abs(rows) > Math.abs(room);
    await this.cursor.moveBy(stopped ? room : rows, 0);
  }

  private async eraseInLine(extent: number): Promise<void> {
    if (extent > ALL) return;
    const column = await this.cursor.column.load();
    const from = extent === TO_END ? column : 0;
    const to = extent === FROM_START ? Math.min(column + 1, COLUMNS) : COLUMNS;
    await this.screen.erase(await this.cursor.row.load(), from, to);
  }

  private async eraseInDisplay(extent: number): Promise<void> {
    if (extent > ALL) return;
    await this.eraseInLine(extent);
    const here = await this.cursor.row.load();
    const end = extent === FROM_START ? here : ROWS;
    for (let row = extent === TO_END ? here + 1 : 0; row < end; row++) await this.screen.erase(row);
  }

  private async setRendition(parameters: Uint8Array): Promise<void> {
    let rendition = await this.cursor.rendition.load();
    for (const parameter of parameters) {
      if (COLOUR_INTRODUCERS.includes(parameter)) break;
      rendition = parameter === 0 ? 0 : rendition | (RENDITIONS.get(parameter) ?? 0);
    }
    await this.cursor.rendition.store(rendition);
  }

  private async setMargins(top: number, bottom: number): Promise<void> {
    if (top >= bottom) return;
    await this.top.store(top);
    await this.bottom.store(bottom);
    await this.cursor.moveTo(0, 0);
  }
}
