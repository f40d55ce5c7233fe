import { stripVTControlCharacters } from 'node:util';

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

/** Each block that has any lines, indented, after a blank line. */
export function paragraphs(...blocks: (readonly string[])[]): string[] {
  return blocks.flatMap((block) =>
    block.length > 0 ? ['', ...block.map((line) => `  ${line}`)] : [],
  );
}

export function formatNumber(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function count(number: number, one: string, many = `${one}s`): string {
  return `${formatNumber(number)} ${number === 1 ? one : many}`;
}

/** Ascending numbers, with each run of three or more shortened: "0-3, 6, 7". */
export function ranges(numbers: readonly number[]): string {
  const runs: number[][] = [];
  numbers.forEach((number, index) => {
    if (number - 1 === numbers[index - 1]) runs[runs.length - 1].push(number);
    else runs.push([number]);
  });
  return runs
    .map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(', ')))
    .join(', ');
}
