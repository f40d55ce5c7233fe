import { availableParallelism, totalmem } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { OutputFile } from '../../base/output-file.js';
import { EXIT_STATUS } from '../exit-status.js';
import { examples, jsonFlag, type JsonFlag } from '../flags.js';
import type { Grade } from '../grade/grader.js';
import { MEMORY_BYTES } from '../grade/judge-process.js';
import { catchInterrupts } from '../interrupt.js';
import { colors, notify, writeJson, writeLines } from '../output.js';
import { ProgressLine } from '../progress.js';
import { classReport, gradeReport, gradesAsCsv, isFull } from '../report/grade.js';

const RECORDINGS = join('.smplab', 'grades');
const GRADES_FILE = { name: 'CSV file of grades', start: /^(\xef\xbb\xbf)?folder,lab,score,/ };

interface GradeFlags extends JsonFlag {
  lab?: string;
  csv?: string;
  record?: string;
  jobs?: string;
  judge?: boolean;
}

function defaultJobs(): number {
  const thatFit = Math.floor(totalmem() / (2 * MEMORY_BYTES));
  return Math.max(1, Math.min(availableParallelism(), thatFit));
}

/** Nothing, if it is interrupted. */
async function gradeFolders(folders: string[], flags: GradeFlags): Promise<Grade[] | undefined> {
  const { findLab } = await import('../../tools/grade/lab.js');
  const { findSubmissions } = await import('../../tools/grade/submissions.js');
  const { parse } = await import('../../settings/options.js');
  const { wholeNumber } = await import('../../settings/values.js');
  const { gradeAll } = await import('../grade/grader.js');
  const { jobs = defaultJobs() } = parse({ jobs: wholeNumber(1, 256) }, { jobs: flags.jobs });
  const lab = flags.lab === undefined ? undefined : findLab(flags.lab);
  const submissions = findSubmissions(folders.length > 0 ? folders : ['.'], lab);

  const progress = new ProgressLine();
  let done = 0;
  const onGrade = (): void => progress.show(`graded ${++done} of ${submissions.length}`);
  const signal = catchInterrupts();
  try {
    return await gradeAll(submissions, {
      record: flags.record ?? RECORDINGS,
      jobs,
      signal,
      onGrade,
    });
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  } finally {
    progress.end();
  }
}

function show(grades: Grade[], { json, record = RECORDINGS }: GradeFlags): void {
  if (json) writeJson(grades);
  else if (grades.length === 1) writeLines(gradeReport(grades[0], colors));
  else writeLines(classReport(grades, record, colors));
}

async function grade(folders: string[], flags: GradeFlags): Promise<void> {
  if (flags.judge) return (await import('../grade/judge.js')).serveAsJudge();
  // Opened first, so that a bad name is known before a whole class has been graded.
  const csv = flags.csv === undefined ? undefined : new OutputFile(flags.csv, GRADES_FILE);
  try {
    const grades = await gradeFolders(folders, flags);
    if (!grades) {
      notify('Grading was interrupted, so there are no marks.');
      process.exitCode = EXIT_STATUS.unknown;
      return;
    }
    show(grades, flags);
    csv?.write(await gradesAsCsv(grades));
    process.exitCode = grades.every(isFull) ? EXIT_STATUS.pass : EXIT_STATUS.fail;
  } finally {
    csv?.close();
  }
}

export function gradeCommand(): Command {
  return new Command('grade')
    .description("mark answers to a lab. This runs the students' code")
    .argument('[DIR...]', "a student's folder, or a class's folder of them; by default here")
    .option('--lab <NAME>', 'mark every folder by this lab, or by the one in this folder of yours')
    .option('--csv <FILE>', 'also write the marks here')
    .option('--record <DIR>', `keep the recordings of failed tests here, not in ${RECORDINGS}`)
    .option('--jobs <N>', 'how many folders to grade at once; one a core by default')
    .addOption(jsonFlag())
    .addOption(new Option('--judge').hideHelp())
    .addHelpText(
      'after',
      examples([
        ['smplab grade', 'how is my answer doing?'],
        ['smplab grade class --lab spinlock --csv marks.csv', "a whole class's"],
      ]),
    )
    .action(grade);
}
