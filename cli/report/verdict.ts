/** The head of any report: the verdict, and where the program failed. */
import { formatPlace } from '../../base/errors.js';
import type { Failure, Outcome } from '../../machine/result.js';
import type { Image, SourcePosition } from '../../machine/runtime/contract.js';
import { printable, type Colors } from '../output.js';
import { columns, count, oneLine, wrapped } from './layout.js';

const MAX_SOURCE_CHARS = 120;
const MAX_STACK_LINES = 12;
const CAVEAT_WIDTH = 88;

interface Position {
  readonly file?: string;
  readonly line?: number;
}

export function placeOf({ file, line }: Position): string {
  return file === undefined ? '' : printable(formatPlace({ file, line }));
}

export function sourceLineAt(image: Image, { file, line }: Position): string {
  const source = image.sources.find(({ path }) => path === file);
  return shortenSource((line && source?.text.split('\n')[line - 1]?.trim()) || '');
}

export function shortenSource(text: string): string {
  return printable(text.length > MAX_SOURCE_CHARS ? `${text.slice(0, MAX_SOURCE_CHARS)}…` : text);
}

/** `passed` is what to say after PASS. */
export function headline(
  { verdict, failure, reason }: Pick<Outcome, 'verdict' | 'failure' | 'reason'>,
  passed: string,
  colors: Colors,
): string {
  const paint = { pass: colors.green, fail: colors.red, unknown: colors.yellow }[verdict];
  // Indented, so that no line of a guest's message can pass for a verdict.
  const message = printable(failure?.message ?? reason ?? passed).replaceAll('\n', '\n      ');
  const place = failure?.file === undefined ? '' : `  ${colors.dim(`(${placeOf(failure)})`)}`;
  return `${colors.bold(paint(verdict.toUpperCase()))}  ${message}${place}`;
}

/** Innermost first, with recursion folded. */
function stackLines(stack: readonly SourcePosition[]): string[] {
  const calls: { name: string; place: string; times: number }[] = [];
  for (const position of stack) {
    const place = /^libc\/.*\.ts$/.test(position.file) ? 'the C library' : placeOf(position);
    const call = { name: printable(position.function), place, times: 1 };
    const last = calls.at(-1);
    if (last?.name === call.name && last.place === call.place) last.times++;
    else calls.push(call);
  }
  const lines = columns(
    calls.map(({ name, place, times }) => [
      `at ${name}`,
      place,
      times > 1 ? count(times, 'time') : '',
    ]),
  );
  if (lines.length <= MAX_STACK_LINES) return lines;
  const half = MAX_STACK_LINES / 2;
  const gap = `… ${lines.length - MAX_STACK_LINES} more`;
  return [...lines.slice(0, half), gap, ...lines.slice(-half)];
}

export interface ShownFailure extends Failure {
  /** The name of the thread that failed. */
  thread?: string;
}

export function failureLines(failure: ShownFailure, image: Image, colors: Colors): string[] {
  const source = sourceLineAt(image, failure);
  const thread = failure.thread === undefined ? '' : ` in ${oneLine(failure.thread)}`;
  const kind = failure.kind + thread + (failure.cpu === undefined ? '' : ` on CPU ${failure.cpu}`);
  const calls = (stack: readonly SourcePosition[]): string[] =>
    stackLines(stack).map((line) => `  ${colors.dim(line)}`);
  return [
    ...(source ? [`${colors.dim(`${failure.line} │`)} ${source}`] : []),
    kind,
    ...calls(failure.stack ?? []),
    ...(failure.related ?? []).flatMap(({ label, stack }) => [printable(label), ...calls(stack)]),
  ];
}

/** What a pass did not cover. */
export function caveatLines(caveats: readonly string[] = [], colors: Colors): string[] {
  return caveats.flatMap((caveat) =>
    wrapped(printable(caveat), CAVEAT_WIDTH).map(
      (line, index) => `${index === 0 ? colors.yellow('caveat') : '      '}  ${line}`,
    ),
  );
}
