/** The grader's end of a judge: a process that may hang or die, and takes only one test with it. */
import { fork, type ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { EmulatorError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import type { LabTest } from '../../tools/grade/lab-schema.js';
import type { Lab } from '../../tools/grade/lab.js';

export const MEMORY_BYTES = 1024 * 2 ** 20;

const COMMAND = join(PACKAGE_ROOT, 'dist/processes/cli/main.js');
/** V8's own limit depends on the host. This one is high enough that the watchdog comes first. */
const HEAP_FLAG = `--max-old-space-size=${(2 * MEMORY_BYTES) / 2 ** 20}`;
/** A process that sleeps for ever uses no CPU time. Only that should meet the wall clock. */
const WALL_TIME_FACTOR = 20;
const MAX_REASON_CHARS = 200;

export interface Request {
  readonly lab: Lab;
  readonly test: LabTest;
  /** Where a recording goes. */
  readonly record: string;
}

/** Empty if the test passed. */
export interface Finding {
  readonly message?: string;
  readonly recording?: string;
  /** The fault is the lab's, and not the answer's. */
  readonly labMistake?: string;
}

export class JudgeProcess {
  private readonly child: ChildProcess;
  private readonly death: Promise<Finding>;
  /** What the watchdog wrote as it ended the process. */
  private reason = '';
  isDead = false;

  constructor(project: string) {
    this.child = fork(COMMAND, ['grade', '--judge'], {
      cwd: project,
      // Whatever a killed judge leaves behind goes with the project.
      env: { ...process.env, TMPDIR: project, TEMP: project },
      execArgv: [HEAP_FLAG],
      stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
    });
    this.child.stdout?.on('data', (text) => {
      this.reason = (this.reason + text).slice(0, MAX_REASON_CHARS);
    });
    this.death = new Promise((resolve, reject) => {
      this.child.on('error', ({ message }) => {
        reject(new EmulatorError(`cannot start a process to grade in: ${message}`));
      });
      this.child.on('close', (status, signal) => {
        this.isDead = true;
        const crash = `it crashed the process that ran it (${signal ?? `status ${status}`})`;
        resolve({ message: this.reason || crash });
      });
    });
  }

  async judge(request: Request, signal: AbortSignal): Promise<Finding> {
    const wallMs = Math.min(request.lab.cpuTime * WALL_TIME_FACTOR, 2 ** 31 - 1);
    const giveUp = (): void => {
      this.reason ||= `it had not ended after ${wallMs / 1000} s`;
      this.child.kill('SIGKILL');
    };
    const timer = setTimeout(giveUp, wallMs);
    signal.addEventListener('abort', giveUp);
    const reply = new Promise<Finding>((resolve) => this.child.once('message', resolve));
    // This fails only if the process has died, which `death` reports.
    this.child.send(request, () => {});
    try {
      return await Promise.race([reply, this.death]);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    }
  }

  async end(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.death;
  }
}
