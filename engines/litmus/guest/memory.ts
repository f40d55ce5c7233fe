/** The test, and the words of the machine that hold its locations and results. */
import { assert, param, word, type Word } from 'smplab/guest';
import { decode, encode, UNLISTED, type Step, type TestCode } from './code.js';

export const test = JSON.parse(param('test', '')) as TestCode;

export function wordFor(value: bigint): number {
  const encoded = encode(value, test.wideValues);
  assert(encoded !== undefined, `${UNLISTED}${value}`);
  return encoded;
}

export function valueIn(encoded: number): bigint {
  return decode(encoded, test.wideValues);
}

export const initialWords = test.cells.map(({ initial }) => wordFor(BigInt(initial)));
export const cells = initialWords.map((initial, cell) => word(`cell${cell}`, initial));
export const results = Array.from({ length: test.results }, (_, result) => word(`result${result}`));

export function cellAt(address: bigint, { line, bits }: Step): Word {
  const found = test.cells.findIndex((cell) => BigInt(cell.address) === address);
  assert(found >= 0, `${line}: this can reach an address that is no location's`);
  const { name, bits: ownBits } = test.cells[found];
  const sizes = `${name} has ${ownBits} bits, and this access has ${bits}`;
  assert(ownBits === bits, `${line}: mixed-size accesses are not supported: ${sizes}`);
  return cells[found];
}
