/** The search's side of a queue. See docs/tasks/queue.md. */
import type { Queue, QueueEvents } from 'bullmq';
import { EmulatorError } from '../../base/errors.js';
import type { Job, JobResult } from '../../engines/check/random/job.js';
import type { Workers } from '../../engines/check/random/workers.js';
import { Connection, programKey, queueName, type Program, type QueuedJob } from './connection.js';

/** The program outlives a search that was killed by this long. Without it, its jobs are dropped. */
const PROGRAM_SECONDS = 60;
const WAIT_FOR_WORKER_MS = 60_000;
/** A job may fail through one worker's fault, as when that runs out of memory. */
const ATTEMPTS = 5;

interface Awaited {
  resolve(result: JobResult): void;
  reject(error: Error): void;
}

export class Dispatcher implements Workers {
  readonly jobMs = 1000;
  /** The most jobs that have been seen running at once. */
  size = 1;
  private readonly queue: Queue<QueuedJob>;
  private readonly events: QueueEvents;
  private readonly awaited = new Map<string, Awaited>();
  private search: string | undefined;
  private lastActive = performance.now();

  /** `giveUp` is called when no worker comes. */
  static async open(url: string, giveUp: (reason: string) => void): Promise<Dispatcher> {
    return new Dispatcher(await Connection.open(url), giveUp);
  }

  private constructor(
    private readonly connection: Connection,
    private readonly giveUp: (reason: string) => void,
  ) {
    const { bullmq, redis, fail } = connection;
    this.queue = new bullmq.Queue<QueuedJob>(queueName(), { connection: redis });
    // From the start, since a job can end before the first read of the events.
    this.events = new bullmq.QueueEvents(queueName(), { connection: redis, lastEventId: '0' });
    this.queue.on('error', fail);
    this.events.on('error', fail);
    this.events.on('completed', ({ jobId, returnvalue }) => {
      this.lastActive = performance.now();
      const result = returnvalue as unknown as JobResult | null;
      if (result) this.take(jobId)?.resolve(result);
      else this.take(jobId)?.reject(new EmulatorError("Redis has dropped this search's program"));
    });
    this.events.on('failed', ({ jobId, failedReason }) => {
      this.take(jobId)?.reject(new EmulatorError(`the workers cannot run a job: ${failedReason}`));
    });
    connection.onLost((error) => this.awaited.forEach(({ reject }) => reject(error)));
    connection.keepAsking(() => this.pulse());
  }

  run({ plan, options, ...job }: Job): Promise<JobResult> {
    const jobId = `${job.search}-${job.firstSeed}`;
    return new Promise((resolve, reject) => {
      this.awaited.set(jobId, { resolve, reject });
      if (!this.search) this.publish(job.search, { plan, options }).catch(reject);
      const settings = { jobId, attempts: ATTEMPTS, removeOnComplete: true, removeOnFail: true };
      this.connection.guard(this.queue.add('runs', job, settings)).catch(reject);
    });
  }

  async close(): Promise<void> {
    const { connection, queue, search } = this;
    await connection.close(async () => {
      if (search) await connection.redis.del(programKey(search));
      await Promise.all([...this.awaited.keys()].map((jobId) => queue.remove(jobId)));
    });
    await Promise.allSettled([this.events.close(), queue.close()]);
  }

  /** Commands keep their order on a connection, so it is there before any job is. */
  private publish(search: string, program: Program): Promise<unknown> {
    const { connection } = this;
    this.search = search;
    const text = JSON.stringify(program);
    return connection.guard(connection.redis.set(programKey(search), text, 'EX', PROGRAM_SECONDS));
  }

  private take(jobId: string): Awaited | undefined {
    const awaited = this.awaited.get(jobId);
    this.awaited.delete(jobId);
    return awaited;
  }

  private async pulse(): Promise<void> {
    const { connection, search } = this;
    if (search && !(await connection.redis.expire(programKey(search), PROGRAM_SECONDS))) {
      throw new Error("it no longer holds this search's program");
    }
    const active = await this.queue.getActiveCount();
    this.size = Math.max(this.size, active);
    if (active > 0) this.lastActive = performance.now();
    if (performance.now() - this.lastActive < WAIT_FOR_WORKER_MS) return;
    const remedy = `Start one of this release with \`smplab worker --queue ${connection.address}\``;
    this.giveUp(`no worker has taken a job for ${WAIT_FOR_WORKER_MS / 1000} s. ${remedy}`);
  }
}
