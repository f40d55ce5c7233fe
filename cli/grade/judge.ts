/** The process that runs one answer's tests, in its staged project. `judge-process.ts` starts it. */
import { on } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Worker } from 'node:worker_threads';
import { InputError, messageOf } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import { prepareCheck, type CheckOptions } from '../../library/check.js';
import { prepareRun } from '../../library/run.js';
import type { Image } from '../../machine/runtime/contract.js';
import type { RunOptions } from '../../settings/option-types.js';
import { OptionError } from '../../settings/option-error.js';
import type { Plan } from '../../settings/plan.js';
import { shortfall, type Judged } from '../../tools/grade/expectation.js';
import type { Lab } from '../../tools/grade/lab.js';
import { enforceRules } from '../../tools/grade/rules.js';
import type { Limits } from '../../tools/grade/watchdog.js';
import { shownFailure } from '../report/failure.js';
import { MEMORY_BYTES, type Finding, type Request } from './judge-process.js';

const DEFAULT_SEED = 1;
const DEFAULT_MAX_STATES = 1_000_000;
const MAX_MESSAGE_CHARS = 500;

type Result = Judged & { recording?: string };

async function execute({ test, record }: Request): Promise<{ plan: Plan; result: Result }> {
  const common = { target: test.program, seed: DEFAULT_SEED, record };
  if (test.run) {
    const { plan, start } = await prepareRun({
      ...common,
      ...test.run,
      engine: 'sim',
    } as RunOptions);
    return { plan, result: await start() };
  }
  // The search's own default depends on the host's memory.
  const bounds = { maxStates: DEFAULT_MAX_STATES, maxMemory: MEMORY_BYTES / 2 };
  const defaults = test.check?.strategy === 'random' ? { jobs: 1 } : bounds;
  const { plan, start } = await prepareCheck({
    ...common,
    ...defaults,
    ...test.check,
  } as CheckOptions);
  return { plan, result: await start() };
}

/** A report names a file from its program's folder, and a student knows it from the project's. */
function inProject(file: string, program: string, image?: Image): string {
  const isUsers = image?.sources.some(({ path, origin }) => path === file && origin === 'user');
  return isUsers || file.startsWith('../') ? posix.join(posix.dirname(program), file) : file;
}

function forStudent(message: string, program: string, image?: Image): string {
  return shortened(message).replace(/[\w./-]+\.ts(?=:\d)/g, (file) =>
    inProject(file, program, image),
  );
}

function inProjectTerms(result: Result, program: string, image: Image): Judged {
  const shown = shownFailure(result, image);
  const failure = shown && {
    ...shown,
    message: forStudent(shown.message, program, image),
    file: shown.file && inProject(shown.file, program, image),
  };
  return { ...result, failure, reason: result.reason && forStudent(result.reason, program, image) };
}

function shortened(text: string): string {
  return text.length > MAX_MESSAGE_CHARS ? `${text.slice(0, MAX_MESSAGE_CHARS)}…` : text;
}

function checkAnswers(lab: Lab): void {
  for (const name of lab.answers) enforceRules(name, readFileSync(name, 'utf8'), lab);
}

async function judge(request: Request): Promise<Finding> {
  const { lab, test, record } = request;
  try {
    checkAnswers(lab);
    const { plan, result } = await execute(request);
    const message = shortfall(test, inProjectTerms(result, test.program, plan.image), lab.answers);
    if (message !== undefined) return { message, recording: result.recording };
    rmSync(record, { force: true });
    return {};
  } catch (error) {
    if (error instanceof OptionError) return { labMistake: error.message };
    if (error instanceof InputError) return { message: forStudent(error.message, test.program) };
    return { message: shortened(`the emulator failed: ${messageOf(error)}`) };
  }
}

function startWatchdog({ cpuTime }: Lab): Worker {
  const workerData: Limits = { cpuMs: cpuTime, memoryBytes: MEMORY_BYTES };
  return new Worker(join(PACKAGE_ROOT, 'dist/tools/grade/watchdog.js'), { workerData });
}

export async function serveAsJudge(): Promise<void> {
  if (!process.send) throw new InputError('--judge is for `smplab grade` alone.');
  process.on('disconnect', () => process.exit());
  let watchdog: Worker | undefined;
  for await (const [request] of on(process, 'message') as AsyncIterable<[Request]>) {
    watchdog ??= startWatchdog(request.lab);
    watchdog.postMessage('next');
    process.send(await judge(request));
  }
}
