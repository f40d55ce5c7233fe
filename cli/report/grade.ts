/** What `smplab grade` prints, and its CSV. */
import type { Grade, TestGrade } from '../grade/grader.js';
import type { Colors } from '../output.js';
import { columns, count, oneLine, shellWord, wrapped } from './layout.js';

const WIDTH = 90;
const MAX_CELL_CHARS = 80;

export function isFull({ tests }: Grade): boolean {
  return tests.length > 0 && tests.every(({ passed }) => passed);
}

/** A tab would push the columns apart. */
function cell(text: string): string {
  return oneLine(text).replaceAll('\t', '\\t');
}

function scoreOf({ score, outOf }: Grade | TestGrade): string {
  return `${score}/${outOf}`;
}

function details({ message = '', hint = '', recording }: TestGrade, colors: Colors): string[] {
  return [
    ...wrapped(cell(message), WIDTH),
    ...wrapped(cell(hint), WIDTH).map(colors.dim),
    ...(recording ? [colors.cyan(`smplab replay ${shellWord(recording)}`)] : []),
  ];
}

/** One folder, test by test. */
export function gradeReport(grade: Grade, colors: Colors): string[] {
  const { tests } = grade;
  const heads = columns(
    tests.map((test) => [
      test.passed ? colors.green('PASS') : colors.red('FAIL'),
      scoreOf(test),
      cell(test.name),
    ]),
  );
  const lines = tests.flatMap((test, index) => {
    // An answer that does not compile would say so at every test.
    const isRepeat = !test.recording && test.message === tests[index - 1]?.message;
    const more = isRepeat ? [] : details(test, colors);
    return [heads[index], ...more.map((line) => `      ${line}`)];
  });
  return [...lines, '', colors.bold(`${grade.lab}: ${grade.score} out of ${grade.outOf}`)];
}

function firstProblem({ error, tests }: Grade): string {
  return error ?? tests.find(({ passed }) => !passed)?.message ?? '';
}

function shortened(text: string): string {
  return text.length > MAX_CELL_CHARS ? `${text.slice(0, MAX_CELL_CHARS)}…` : text;
}

/** Many folders, a row each. */
export function classReport(grades: readonly Grade[], record: string, colors: Colors): string[] {
  const rows = grades.map((grade) => [
    cell(grade.folder),
    grade.lab ?? '',
    (isFull(grade) ? colors.green : colors.red)(scoreOf(grade)),
    shortened(cell(firstProblem(grade))),
  ]);
  const head = ['folder', 'lab', 'score', 'first problem'].map(colors.dim);
  const full = grades.filter(isFull).length;
  const hasRecordings = grades.some(({ tests }) => tests.some(({ recording }) => recording));
  return [
    ...columns([head, ...rows]),
    '',
    `Full marks for ${full} of ${count(grades.length, 'folder')}. Grade one alone to see each test.`,
    ...(hasRecordings ? [`The recordings of failed tests are in ${cell(record)}.`] : []),
  ];
}

/** A row for each folder, and a column for each test. Spreadsheets run no formula from it. */
export async function gradesAsCsv(grades: readonly Grade[]): Promise<string> {
  const { stringify } = await import('csv-stringify/sync');
  const titleOf = ({ lab }: Grade, { name }: TestGrade): string => cell(`${lab}: ${name}`);
  const titles = [
    ...new Set(grades.flatMap((grade) => grade.tests.map((test) => titleOf(grade, test)))),
  ];
  const rows = grades.map((grade) => {
    const { folder, lab, score, outOf, tests } = grade;
    const scores = new Map(tests.map((test) => [titleOf(grade, test), test.score]));
    const eachTest = titles.map((title) => scores.get(title));
    return [cell(folder), lab, score, outOf, cell(firstProblem(grade)), ...eachTest];
  });
  const head = ['folder', 'lab', 'score', 'outOf', 'problem', ...titles];
  // Where the semicolon parts cells, a spreadsheet would otherwise split a name at one.
  return stringify([head, ...rows], { bom: true, escape_formulas: true, quoted_match: ';' });
}
