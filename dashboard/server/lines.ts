/** Picks and names the cache lines that the dashboard shows. */
import { WORD_BYTES } from '../../machine/architecture.js';
import type { LinePanel } from '../views.js';
import { transactionsOf, type BusCounters } from '../../machine/result.js';
import { hex, readBits, type Symbols } from '../../machine/symbols.js';

export const SHOWN_LINES = 10;

type Word = LinePanel['words'][number];

export interface LineState extends Pick<LinePanel, 'address' | 'transactions' | 'states'> {
  /** Its address as guests know it. */
  readonly known: number;
  readonly values: readonly number[];
}

export function hottestLines(byLine: ReadonlyMap<number, BusCounters>): number[] {
  const hottest: { line: number; heat: number }[] = [];
  byLine.forEach((counters, line) => {
    const heat = transactionsOf(counters);
    if (hottest.length === SHOWN_LINES && heat <= hottest[SHOWN_LINES - 1].heat) return;
    hottest.splice(hottest.findLastIndex((other) => other.heat >= heat) + 1, 0, { line, heat });
    hottest.length = Math.min(hottest.length, SHOWN_LINES);
  });
  return hottest.map(({ line }) => line);
}

/** C's numbers have all sizes. A lock of its library is one value, which is its first word. */
function numbersOfC(known: number, values: readonly number[], symbols: Symbols): Word[] {
  const lineBytes = values.length * WORD_BYTES;
  const words = new Map<string, Word>();
  for (let offset = 0; offset < lineBytes; offset++) {
    const scalar = symbols.scalarAt(known + offset);
    const name = symbols.nameOf(known + offset);
    if (!scalar || offset + scalar.bytes > lineBytes || words.has(name)) continue;
    const bits = readBits(scalar, offset, (at) => values[at / WORD_BYTES]);
    words.set(name, { name, value: Number(bits), text: symbols.showInC(scalar, bits) });
  }
  return [...words.values()];
}

/** Padding is left out; so are the zeros of a line that no variable names. */
export function linePanel({ known, values, ...rest }: LineState, symbols: Symbols): LinePanel {
  if (symbols.heap.isC && symbols.variableAt(known)) {
    const words = numbersOfC(known, values, symbols);
    return { ...rest, name: sharedName(words), words };
  }
  const words = values.flatMap((value, index) => {
    const address = known + index * WORD_BYTES;
    if (!symbols.variableAt(known)) {
      return value === 0 && index > 0 ? [] : { name: `+${index * WORD_BYTES}`, value };
    }
    const name = symbols.nameOf(address);
    const shown = symbols.scalarAt(address)?.signed ? value | 0 : value;
    return symbols.variableAt(address) && !/\+\d+$/.test(name) ? { name, value: shown } : [];
  });
  return { ...rest, name: symbols.variableAt(known) ? sharedName(words) : hex(known), words };
}

/** Such as `envs[3]` for its fields, or `a, b` for words that have nothing in common. */
function sharedName(words: readonly { name: string }[]): string {
  const paths = words.map(({ name }) => name.split(/(?=[.[])/));
  const [first = []] = paths;
  const length = first.findIndex((step, at) => paths.some((path) => path[at] !== step));
  if (length === 0) return [...new Set(paths.map(([variable]) => variable))].join(', ');
  return (length < 0 ? first : first.slice(0, length)).join('');
}
