import type { Claim, ExperimentResult } from '../../engines/experiments/experiment.js';
import { cellsOf } from '../../engines/experiments/figures.js';
import type { Colors } from '../output.js';
import { columns, paragraphs } from './layout.js';

function claimLines({ published, ours, holds, cause }: Claim, colors: Colors): string[] {
  const mark = holds ? colors.green('holds  ') : colors.yellow('differs');
  const finding = holds || !cause ? ours : `${ours} ${cause}`;
  return [`${mark}  ${published}`, `         ${finding}`];
}

export function experimentReport(result: ExperimentResult, colors: Colors): string[] {
  const { name, title, source, tables, claims } = result;
  const blocks = tables.map((table) => [
    colors.bold(`${table.title} (${table.unit})`),
    ...columns(cellsOf(table)),
  ]);
  return [
    `${colors.bold(name)}  ${title}${source ? ` (${source})` : ''}`,
    ...paragraphs(...blocks, ...claims.map((claim) => claimLines(claim, colors))),
    '',
  ];
}
