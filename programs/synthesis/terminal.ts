/**
 * Threads write to one Synthesis terminal while a typist edits a line on it, and the program prints
 * what the window shows.
 */
import { array, assert, cpuCount, param, print, readBytes, u8 } from '../../guest/index.js';
import { variable } from '../../guest/index.js';
import { synthesis } from '../../kernel/synthesis/index.js';
import * as os from '../../libos/synthesis/index.js';
import { inParallel } from './support.js';

const { COLUMNS, GLYPH_LINES, ROWS } = os;

const lines = param('lines', 2);
const buffers = variable('buffers', array(array(u8, 128), cpuCount() + 2));
const ownBuffer = buffers.at(cpuCount());
const typistsBuffer = buffers.at(cpuCount() + 1);
/** Every character, and then the pixels of the first row. */
const picture = variable('picture', array(u8, COLUMNS * (ROWS + GLYPH_LINES)));

const TITLE = 'Synthesis';
const UNDERLINED = '\x1b[4m';
const PLAIN = '\x1b[m';
const SCROLL_BELOW_TITLE = `\x1b[2;${ROWS}r\x1b[2H`;
const ERASE = '\x7f';
const ERASE_WORD = '\x17';
const ERASE_LINE = '\x15';

async function converse(tty: number, keyboard: number): Promise<void> {
  await os.writeText(tty, 'Who needs a lock? ', ownBuffer);
  const keystrokes = ['everyone', ERASE_LINE, 'no kernel', ERASE_WORD, 'ond', ERASE, 'e\r'];
  const typist = await os.spawn(async () => {
    for (const keys of keystrokes) await os.writeText(keyboard, keys, typistsBuffer);
  });
  const answer = await os.readText(tty, ownBuffer);
  assert(answer === 'no one\n', `the cooker gave ${JSON.stringify(answer)}`);
  await os.join(typist);
}

const logLine = (thread: number, line: number): string => `thread ${thread} wrote line ${line}`;

async function log(tty: number, thread: number): Promise<void> {
  for (let line = 1; line <= lines; line++) {
    await os.writeText(tty, `${logLine(thread, line)}\n`, buffers.at(thread));
  }
}

function checkLog(rows: string[]): void {
  const logged = rows.filter((row) => row.includes('wrote'));
  assert(logged.length === Math.min(lines * cpuCount(), ROWS - 2), 'a line is missing');
  for (let thread = 0; thread < cpuCount(); thread++) {
    const own = logged.filter((row) => row.startsWith(`thread ${thread} `));
    const inOrder = own.every((row, at) => row === logLine(thread, lines - own.length + at + 1));
    assert(inOrder, `thread ${thread}'s lines were mixed with another's`);
  }
}

function split(bytes: Uint8Array, first: number, count: number): number[][] {
  const rowAt = (row: number): number[] => [...bytes.slice(row * COLUMNS, (row + 1) * COLUMNS)];
  return Array.from({ length: count }, (_, row) => rowAt(first + row));
}

const asText = (row: number[]): string =>
  String.fromCharCode(...row)
    .replaceAll('\0', ' ')
    .trimEnd();

const asDots = (line: number[]): string =>
  line
    .slice(0, TITLE.length)
    .map((byte) => byte.toString(2).padStart(8, '0'))
    .join('')
    .replace(/./g, (bit) => (bit === '1' ? '█' : ' '))
    .trimEnd();

export default synthesis({
  cpus: 4,
  async main() {
    const { tty, keyboard, window } = await os.openTerminal();
    await os.writeText(tty, UNDERLINED + TITLE + PLAIN + SCROLL_BELOW_TITLE, ownBuffer);
    await converse(tty, keyboard);
    await inParallel(cpuCount(), (thread) => log(tty, thread));

    await os.read(window, picture);
    const bytes = await readBytes(picture.address, picture.length);
    const rows = split(bytes, 0, ROWS).map(asText);
    await print(rows.join('\n').trimEnd());
    await print(`\nThe title's pixels:\n${split(bytes, ROWS, GLYPH_LINES).map(asDots).join('\n')}`);
    assert(rows[0] === TITLE, 'the title scrolled away');
    checkLog(rows);
  },
});
