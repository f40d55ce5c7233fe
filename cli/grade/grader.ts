/** Marks answers: each in a project and a process of its own, by the lab's own tests. */
import { createHash } from 'node:crypto';
import { accessSync, constants, mkdirSync, rmdirSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { InputError } from '../../base/errors.js';
import { causeOf } from '../../base/output-file.js';
import type { LabTest } from '../../tools/grade/lab-schema.js';
import { LAB_FILE, starterOf, type Files, type Lab } from '../../tools/grade/lab.js';
import { inStagedProject } from '../../tools/grade/staging.js';
import { readAnswers, type Submission } from '../../tools/grade/submissions.js';
import { JudgeProcess, type Finding } from './judge-process.js';

const MAX_SLUG_CHARS = 40;

export interface TestGrade {
  name: string;
  passed: boolean;
  score: number;
  outOf: number;
  /** Why it did not pass. */
  message?: string;
  hint?: string;
  recording?: string;
}

export interface Grade {
  folder: string;
  lab?: string;
  score: number;
  outOf: number;
  tests: TestGrade[];
  /** Why no test could be run. */
  error?: string;
}

export interface GraderOptions {
  /** The folder for recordings. */
  readonly record: string;
  readonly jobs: number;
  readonly signal: AbortSignal;
  readonly onGrade: (grade: Grade) => void;
}

function slug(name: string): string {
  const words = name.toLowerCase().match(/[a-z\d]+/g) ?? [];
  return words.join('-').slice(0, MAX_SLUG_CHARS);
}

function gradeOfTest({ name, marks, hint }: LabTest, { message, recording }: Finding): TestGrade {
  const passed = message === undefined;
  const grade = { name, passed, score: passed ? marks : 0, outOf: marks };
  if (passed) return grade;
  return recording ? { ...grade, message, hint, recording } : { ...grade, message };
}

function total(folder: string, lab: Lab, tests: TestGrade[]): Grade {
  const score = tests.reduce((sum, test) => sum + test.score, 0);
  const outOf = tests.reduce((sum, test) => sum + test.outOf, 0);
  return { folder, lab: lab.name, score, outOf, tests };
}

/** Two students' folders may have one name, so their whole paths tell them apart. */
function makeRecordingsFolder(folder: string, record: string): string {
  const path = resolve(folder);
  const hash = createHash('sha256').update(path).digest('hex').slice(0, 8);
  const recordings = join(record, `${slug(basename(path)) || 'folder'}-${hash}`);
  try {
    mkdirSync(recordings, { recursive: true });
    accessSync(recordings, constants.W_OK);
  } catch (error) {
    const problem = `recordings cannot be written here: ${causeOf(error)}. Name a folder with --record`;
    throw new InputError(problem, { file: record });
  }
  return recordings;
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It holds recordings.
  }
}

async function runTests(
  lab: Lab,
  project: string,
  recordings: string,
  signal: AbortSignal,
): Promise<TestGrade[]> {
  const grades: TestGrade[] = [];
  let judge: JudgeProcess | undefined;
  try {
    for (const [index, test] of lab.tests.entries()) {
      signal.throwIfAborted();
      const record = join(recordings, `${index + 1}-${slug(test.name)}.rec`);
      rmSync(record, { force: true });
      const unmet = grades.find(({ name, passed }) => !passed && test.needs.includes(name));
      if (unmet) {
        grades.push(gradeOfTest(test, { message: `not tried until "${unmet.name}" passes` }));
        continue;
      }
      if (!judge || judge.isDead) judge = new JudgeProcess(project);
      const finding = await judge.judge({ lab, test, record: resolve(record) }, signal);
      signal.throwIfAborted();
      if (finding.labMistake) {
        const file = join(lab.folder, LAB_FILE);
        throw new InputError(`in the test "${test.name}", ${finding.labMistake}`, { file });
      }
      const grade = gradeOfTest(test, { ...finding, recording: finding.recording && record });
      grades.push(grade);
    }
  } finally {
    await judge?.end();
  }
  return grades;
}

async function gradeOne(
  { folder, lab }: Submission,
  starters: Map<Lab, Files>,
  { record, signal }: GraderOptions,
): Promise<Grade> {
  if (!lab) {
    return { folder, score: 0, outOf: 0, tests: [], error: "it holds none of smplab's labs" };
  }
  let answers: Files;
  try {
    answers = readAnswers(folder, lab);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const tests = lab.tests.map((test) => gradeOfTest(test, { message: error.message }));
    return { ...total(folder, lab, tests), error: error.message };
  }
  const recordings = makeRecordingsFolder(folder, record);
  const files = new Map([...starters.get(lab)!, ...answers]);
  const tests = await inStagedProject(lab.name, files, (project) =>
    runTests(lab, project, recordings, signal),
  ).finally(() => removeIfEmpty(recordings));
  return total(folder, lab, tests);
}

/** In the order given. Aborting rejects, since half a class's marks must not pass for all. */
export async function gradeAll(
  submissions: readonly Submission[],
  options: GraderOptions,
): Promise<Grade[]> {
  const labs = new Set(submissions.flatMap(({ lab }) => lab ?? []));
  const starters = new Map([...labs].map((lab) => [lab, starterOf(lab)]));
  const failed = new AbortController();
  const signal = AbortSignal.any([options.signal, failed.signal]);
  const waiting = submissions.entries();
  const grades: Grade[] = [];
  const work = async (): Promise<void> => {
    for (const [index, submission] of waiting) {
      grades[index] = await gradeOne(submission, starters, { ...options, signal });
      options.onGrade(grades[index]);
    }
  };
  const jobs = Array.from({ length: options.jobs }, () =>
    work().catch((error) => failed.abort(error)),
  );
  await Promise.all(jobs);
  signal.throwIfAborted();
  return grades;
}
