import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { runLive } from '../engines/live/run-live.js';
import { byTurns, type Measurement } from './measurement.js';
import { elapsedMsOf, planWorkload } from './support/plans.js';
import { measureWith } from './support/scripts.js';

const LOCK_ROUNDS = 5_000_000;
const MISSES = 50_000;
const IDLE_SECONDS = 5;

async function hits(): Promise<Measurement> {
  const plan = await planWorkload('locked', 1, LOCK_ROUNDS);
  const [ours, native] = await byTurns(
    3,
    () => elapsedMsOf(runLive(plan)),
    () => measureWith('native-lock', LOCK_ROUNDS),
  );
  const each = (ms: number): string => `${((ms * 1e6) / LOCK_ROUNDS).toFixed(0)} ns`;
  const detail = `${each(ours)} a round on one live CPU, against ${each(native)} in native async`;
  return {
    name: 'lock, add, unlock',
    value: native / ours,
    unit: '×',
    goal: { atLeast: 3 },
    detail,
  };
}

async function misses(): Promise<Measurement> {
  const plan = await planWorkload('misses', 1, MISSES);
  const [ours, bare] = await byTurns(
    5,
    () => elapsedMsOf(runLive(plan, { onJournal() {} })),
    () => measureWith('bare-round-trip', MISSES),
  );
  const each = (ms: number): string => `${((ms * 1e3) / MISSES).toFixed(1)} µs`;
  const detail = `${each(ours)}, against ${each(bare)} for a bare ws and msgpackr round trip`;
  return { name: 'a miss', value: ours / bare, unit: '×', goal: { atMost: 1.5 }, detail };
}

function readProc(pid: number | string, file: string): string {
  return readFileSync(`/proc/${pid}/${file}`, 'utf8');
}

function cpuProcesses(): string[] {
  const children = readProc(process.pid, `task/${process.pid}/children`).trim().split(' ');
  return children.filter((pid) => readProc(pid, 'cmdline').includes('cpu-node'));
}

/** User and system time, which Linux counts in hundredths of a second. */
function secondsUsedBy(pid: string): number {
  const fields = readProc(pid, 'stat').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

async function idle(): Promise<Measurement[]> {
  const name = 'an idle CPU';
  if (process.platform !== 'linux') return [{ name, unit: '%', detail: 'it needs /proc' }];
  const stop = new AbortController();
  let run: Promise<unknown> | undefined;
  const plan = await planWorkload('idle', 2, 0);
  await new Promise((onConsole) => (run = runLive(plan, { onConsole, signal: stop.signal })));
  await sleep(2000);
  const pids = cpuProcesses();
  const before = pids.map(secondsUsedBy);
  await sleep(IDLE_SECONDS * 1000);
  const shares = pids.map((pid, cpu) => ((secondsUsedBy(pid) - before[cpu]) * 100) / IDLE_SECONDS);
  const sizes = pids.map(
    (pid) => Number(/VmHWM:\s+(\d+)/.exec(readProc(pid, 'status'))![1]) / 1000,
  );
  stop.abort();
  await run;
  const detail = `waiting: ${shares[0].toFixed(1)}%; halted under a 10 ms timer: ${shares[1].toFixed(1)}%`;
  return [
    { name, value: Math.max(...shares), unit: '% of a core', goal: { atMost: 2 }, detail },
    {
      name: "a CPU's process",
      value: Math.max(...sizes),
      unit: ' MB',
      goal: { atMost: 100 },
      detail: 'peak resident size',
    },
  ];
}

async function manyCpus(): Promise<Measurement> {
  const plan = await planWorkload('locked', 32, 200);
  const start = performance.now();
  const running = await elapsedMsOf(runLive(plan));
  const detail = `200 rounds each under one lock; ${running.toFixed(0)} ms of it after boot`;
  return {
    name: '32 CPUs boot and finish',
    value: (performance.now() - start) / 1000,
    unit: ' s',
    detail,
  };
}

export default async function benchmark(): Promise<Measurement[]> {
  return [await hits(), await misses(), ...(await idle()), await manyCpus()];
}
