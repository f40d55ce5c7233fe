/** What `smplab status`, `fault` and `heal` print. */
import type { CpuView, FaultView, LockView, Status } from '../../wire/control.js';
import { printable, type Colors } from '../output.js';
import { columns, count, cpuList, describeTime, factTable, formatNumber } from './layout.js';
import { paragraphs } from './layout.js';
import { activityOf, describeBus, describeStrikes } from './run.js';
import { placeOf } from './verdict.js';

export function faultLines(faults: readonly FaultView[]): string[] {
  return columns(
    faults.map((fault) => [
      `fault ${fault.id}`,
      fault.state,
      printable(fault.spec),
      fault.fired > 0 ? describeStrikes(fault) : '',
    ]),
  );
}

function cpuRow(cpu: CpuView, withThread: boolean): string[] {
  const process =
    cpu.pid === undefined
      ? 'none yet'
      : `${cpu.pid}${cpu.host ? ` on ${printable(cpu.host)}` : ''}`;
  return [
    `${cpu.id}`,
    activityOf(cpu),
    ...(withThread ? [printable(cpu.thread ?? '')] : []),
    cpu.link,
    process,
    formatNumber(cpu.instructions),
    placeOf(cpu),
  ];
}

function threadList(threads: readonly string[], cpus: readonly number[]): string {
  const areCpus = threads.every((thread, index) => thread === `CPU ${cpus[index]}`);
  return areCpus ? cpuList(cpus) : threads.join(', ');
}

function lockRow(lock: LockView): string[] {
  const { name, holders, waiters, obstacle } = lock;
  const held = holders.length > 0 ? `taken by ${threadList(lock.holderThreads, holders)}` : 'free';
  const wanted = waiters.length > 0 ? `wanted by ${threadList(lock.waiterThreads, waiters)}` : '';
  return [name, obstacle ? `${held}, ${obstacle}` : held, wanted].map(printable);
}

export function statusReport(status: Status, colors: Colors): string[] {
  const { phase, program, cpus, elapsedMs, hubPid, seed, stall } = status;
  const state = stall && phase === 'running' ? colors.yellow('STALLED') : phase.toUpperCase();
  const hasThreads = cpus.some(({ thread }) => thread !== undefined);
  const heading = [
    'CPU',
    'state',
    ...(hasThreads ? ['thread'] : []),
    'link',
    'process',
    'instructions',
    'at',
  ].map(colors.dim);
  const facts = [
    ['machine', `${count(cpus.length, 'CPU')}, ${status.memoryModel}, hub ${hubPid}`],
    ['elapsed', describeTime(elapsedMs)],
    ['bus', describeBus(status)],
    ['seed', `${seed}`],
  ];
  return [
    `${colors.bold(state)}  ${printable(program)}`,
    ...paragraphs(
      stall
        ? [
            `Stalled for ${describeTime(stall.forMs)}:`,
            ...stall.reasons.map((reason) => `  ${printable(reason)}`),
          ]
        : [],
      columns([heading, ...cpus.map((cpu) => cpuRow(cpu, hasThreads))]),
      columns(status.locks.map(lockRow)),
      faultLines(status.faults),
      factTable(facts, colors),
    ),
  ];
}
