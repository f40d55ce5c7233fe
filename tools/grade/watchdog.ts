/**
 * A thread that ends its own process when a test has taken too much. It works while the main thread
 * is stuck, and it counts CPU time, so that a busy host costs nobody a mark.
 */
import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';

export interface Limits {
  readonly cpuMs: number;
  readonly memoryBytes: number;
}

const LOOK_EVERY_MS = 50;
const STANDARD_OUTPUT = 1;

const { cpuMs, memoryBytes } = workerData as Limits;

function cpuMsSoFar(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function stop(reason: string): void {
  try {
    writeSync(STANDARD_OUTPUT, reason);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

let deadline = cpuMsSoFar() + cpuMs;

// Each test begins with a message.
parentPort!.on('message', () => (deadline = cpuMsSoFar() + cpuMs));

setInterval(() => {
  if (cpuMsSoFar() > deadline) stop(`it had not ended after ${cpuMs / 1000} s of CPU time`);
  if (process.memoryUsage.rss() > memoryBytes) {
    stop(`it used more than ${memoryBytes / 2 ** 20} MiB of memory`);
  }
}, LOOK_EVERY_MS);
