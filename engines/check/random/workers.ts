import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { PACKAGE_ROOT } from '../../../machine/installation.js';
import type { Job, RunReport } from './job.js';

/** Whatever runs jobs away from the search's own thread. */
export interface Workers {
  /** How many jobs it runs at once. */
  readonly size: number;
  run(job: Job): Promise<RunReport[]>;
  /** Abandons the jobs that are under way. */
  close(): Promise<void>;
}

const WORKER_FILE = join(PACKAGE_ROOT, 'dist/engines/check/random/job.js');

export async function startThreads(size: number): Promise<Workers> {
  const { Tinypool } = await import('tinypool');
  const filename = pathToFileURL(WORKER_FILE).href;
  const pool = new Tinypool({ filename, minThreads: size, maxThreads: size });
  return { size, run: (job) => pool.run(job), close: () => pool.destroy() };
}
