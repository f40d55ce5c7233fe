/**
 * The text window. It samples the screen at each vertical scan and draws only what differs, so text
 * that scrolls away between two scans is never drawn (Massalin and Pu, Section 6.1).
 */
import { array, readBytes, struct, u16, u8 } from '../../../guest/index.js';
import { COLUMNS, GLYPH_LINES, ROWS } from '../abi.js';
import { latest } from '../objects/support.js';
import { render } from './font.js';
import { CHARACTER, type Screen } from './screen.js';

/** What a reader of the window is given. */
export class Picture extends struct({
  characters: array(array(u8, COLUMNS), ROWS),
  pixels: array(array(u8, COLUMNS), ROWS * GLYPH_LINES),
}) {}

export class TextWindow extends struct({
  drawn: array(array(u16, COLUMNS), ROWS),
  picture: Picture,
}) {
  /** One CPU at a time may call it, while another writes the screen. */
  async refresh(screen: Screen): Promise<void> {
    for (let row = 0; row < ROWS; row++) {
      const changed = screen.changed.at(row);
      if (!(await latest(changed))) continue;
      await changed.swap(0);
      const wanted = await readRow((await screen.cellsOf(row)).address);
      const drawn = await readRow(this.drawn.at(row).address);
      for (const column of differences(wanted, drawn)) await this.draw(row, column, wanted[column]);
    }
  }

  private async draw(row: number, column: number, cell: number): Promise<void> {
    const { characters, pixels } = this.picture;
    await this.drawn.at(row).at(column).store(cell);
    const character = characters.at(row).at(column);
    await character.store(cell & CHARACTER);
    const glyph = render(cell);
    for (let line = 0; line < GLYPH_LINES; line++) {
      const scanLine = pixels.at(row * GLYPH_LINES + line);
      await scanLine.at(column).store(glyph[line]);
    }
  }
}

async function readRow(address: number): Promise<number[]> {
  const bytes = await readBytes(address, COLUMNS * u16.bytes);
  return Array.from({ length: COLUMNS }, (_, at) => bytes[2 * at] | (bytes[2 * at + 1] << 8));
}

function differences(wanted: number[], drawn: number[]): number[] {
  return wanted.flatMap((cell, column) => (cell === drawn[column] ? [] : [column]));
}
