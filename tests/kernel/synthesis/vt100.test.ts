import xterm from '@xterm/headless';
import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { COLUMNS, ROWS } from '../../../kernel/synthesis/abi.js';
import { simulate } from '../../support/guest.js';

const describeCell = (character, bold, underline, reverse) =>
  (character || '·') + (bold ? 'b' : '') + (underline ? 'u' : '') + (reverse ? 'r' : '');

function ours({ screen, cursor }) {
  const show = (cell) =>
    describeCell(
      cell && String.fromCharCode(cell & 0xff),
      cell & 0x100,
      cell & 0x200,
      cell & 0x400,
    );
  const rows = screen.lineOfRow.map((line) => screen.lines[line].map(show).join(''));
  return { rows, row: cursor.row, column: cursor.column };
}

async function xterms(input) {
  const options = { cols: COLUMNS, rows: ROWS, scrollback: 0, allowProposedApi: true };
  const terminal = new xterm.Terminal({ ...options, logLevel: 'off' });
  await new Promise((resolve) => terminal.write(input, resolve));
  const { active } = terminal.buffer;
  const show = (cell) =>
    describeCell(cell.getChars(), cell.isBold(), cell.isUnderline(), cell.isInverse());
  const rowAt = (row) =>
    Array.from({ length: COLUMNS }, (_, column) => show(active.getLine(row).getCell(column)));
  const rows = Array.from({ length: ROWS }, (_, row) => rowAt(row).join(''));
  return { rows, row: active.cursorY, column: active.cursorX };
}

const sequence = (parameters, finals) =>
  fc
    .tuple(parameters, fc.constantFrom(...finals))
    .map(([list, final]) => `\x1b[${list.join(';')}${final}`);
const number = fc.constantFrom('', 0, 1, 2, 5, 12, 23, 24, 25, 78, 79, 80, 999);
const pieces = fc.oneof(
  { weight: 8, arbitrary: fc.string({ maxLength: 30, size: 'max' }) },
  { weight: 4, arbitrary: fc.constantFrom(...'\b\t\n\v\f\r\x07\x00\x7f') },
  { weight: 3, arbitrary: fc.constantFrom(...'DEM78').map((final) => `\x1b${final}`) },
  { weight: 4, arbitrary: sequence(fc.array(number, { maxLength: 2 }), 'ABCDHfr') },
  sequence(fc.array(fc.constantFrom('', 0, 1, 2), { maxLength: 1 }), 'JKKK'),
  sequence(fc.array(fc.constantFrom('', 0, 1, 4, 5, 7), { maxLength: 3 }), 'm'),
  fc.constantFrom('\x1b[?25l', '\x1b(B', '\x1b]0;title\x07', '\x1b[3\x18', '\x1b[1\r;9H'),
);

const randomInput = fc.array(pieces, { maxLength: 120, size: 'max' }).map((list) => list.join(''));
const cases = [
  ['wraps only at the next character', `${'x'.repeat(80)}\r\n${'y'.repeat(81)}`],
  ['scrolls', 'line\r\n'.repeat(30)],
  ['scrolls a region both ways', 'top\x1b[3;5r\x1b[3Ha\nb\nc\nd\x1b[3H\x1bMe'],
  ['resets', '\x1b[3;5r\x1b[7mgone\x1b7\x1bc\x1b8here'],
  ...fc
    .sample(randomInput, { seed: 1, numRuns: 12 })
    .map((input, n) => [`shows sample ${n}`, input]),
];

let emulators;
beforeAll(async () => {
  const inputs = JSON.stringify(cases.map(([, input]) => input));
  ({ emulators } = (await simulate('synthesis/vt100.ts', { params: { inputs } })).memory);
});

it.for(cases)('the emulator %s as xterm does', async (entry) => {
  const input = entry[1];
  const emulator = emulators[cases.findIndex(([, other]) => other === input)];
  expect(ours(emulator), JSON.stringify(input)).toEqual(await xterms(input));
});
