/**
 * The virtual screen. The emulator writes it and the window reads it, with nothing between them: a
 * window may show half an update, and the next scan mends that (Massalin and Pu, Section 6.1).
 */
import { array, fence, fillBytes, struct, u16, u32 } from '../../../guest/index.js';
import type { MemoryArray, PartWord } from '../../../guest/index.js';
import { COLUMNS, ROWS } from '../abi.js';

/** A cell is a character, or 0 for none, and these. */
export const BOLD = 0x100;
export const UNDERLINE = 0x200;
export const REVERSE = 0x400;
export const CHARACTER = 0xff;

export class Screen extends struct({
  /** Which of `lines` each row shows, so that scrolling moves no characters. */
  lineOfRow: array(u32, ROWS),
  changed: array(u32, ROWS),
  lines: array(array(u16, COLUMNS), ROWS),
}) {
  async reset(): Promise<void> {
    for (let row = 0; row < ROWS; row++) {
      await this.lineOfRow.at(row).store(row);
      await this.erase(row);
    }
  }

  async cellsOf(row: number): Promise<MemoryArray<PartWord>> {
    return this.lines.at(await this.lineOfRow.at(row).load());
  }

  async put(row: number, column: number, cell: number): Promise<void> {
    await (await this.cellsOf(row)).at(column).store(cell);
    await this.touch(row);
  }

  /** From column `from` up to, but not including, column `to`. */
  async erase(row: number, from = 0, to = COLUMNS): Promise<void> {
    const { address } = await this.cellsOf(row);
    await fillBytes(address + from * u16.bytes, 0, (to - from) * u16.bytes);
    await this.touch(row);
  }

  /** Row `from` vanishes, the rows up to `to` close the gap, and `to` is left blank. */
  async scroll(from: number, to: number): Promise<void> {
    const direction = Math.sign(to - from);
    const vanished = await this.lineOfRow.at(from).load();
    for (let row = from; row !== to; row += direction) {
      await this.lineOfRow.at(row).store(await this.lineOfRow.at(row + direction).load());
      await this.touch(row);
    }
    await this.lineOfRow.at(to).store(vanished);
    await this.erase(to);
  }

  private async touch(row: number): Promise<void> {
    await fence(); // A window that sees the flag, and clears it, must see the change too.
    await this.changed.at(row).store(1);
  }
}
