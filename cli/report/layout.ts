import { stripVTControlCharacters } from 'node:util';
import { host } from '../../base/host.js';
import { printable, type Colors } from '../output.js';

const widthOf = (cell: string): number => stripVTControlCharacters(cell).length;

/** Rows as lines, with each column as wide as its widest cell. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, index) => (widths[index] = Math.max(widths[index] ?? 0, widthOf(cell))));
  }
  const pad = (cell: string, index: number): string =>
    cell + ' '.repeat(widths[index] - widthOf(cell));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

/** Names and their facts, without those that have none. */
export function factTable(facts: readonly (readonly string[])[], colors: Colors): string[] {
  return columns(facts.filter(([, fact]) => fact).map(([name, fact]) => [colors.dim(name), fact]));
}

/** Each block that has any lines, indented, after a blank line. */
export function paragraphs(...blocks: (readonly string[])[]): string[] {
  return blocks.flatMap((block) =>
    block.length > 0 ? ['', ...block.map((line) => `  ${line}`)] : [],
  );
}

/** Prose as lines of up to `width` characters, broken between words. */
export function wrapped(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'g')) ?? [];
}

/** A guest's text, kept to one row. */
export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n');
}

export function formatNumber(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function count(number: number, one: string, many = `${one}s`): string {
  return `${formatNumber(number)} ${number === 1 ? one : many}`;
}

/** Ascending numbers, with each run of three or more shortened: "0-3, 6, 7". */
function ranges(numbers: readonly number[]): string {
  const runs: number[][] = [];
  numbers.forEach((number, index) => {
    if (number - 1 === numbers[index - 1]) runs[runs.length - 1].push(number);
    else runs.push([number]);
  });
  return runs
    .map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(', ')))
    .join(', ');
}

export function cpuList(ids: readonly number[]): string {
  return `${ids.length > 1 ? 'CPUs' : 'CPU'} ${ranges(ids)}`;
}

export function describeTime(ms: number): string {
  if (ms >= 999.5) return `${(ms / 1000).toFixed(2)} s`;
  const [amount, unit] = ms > 0 && ms < 0.9995 ? [ms * 1000, 'µs'] : [ms, 'ms'];
  return `${Number(amount.toPrecision(3))} ${unit}`;
}

/** A word of a command that the user may paste into a shell. */
export function shellWord(word: string): string {
  return printable(host.shellWord(word));
}
