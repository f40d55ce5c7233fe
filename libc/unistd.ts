/** `unistd.h` and `sched.h`, and the system calls that locks make through `syscall`. */
import { compute, cpuId, lineBytes, PAGE_BYTES, param, writeConsole } from '../guest/index.js';
import { decoded, readBytes } from './common.js';
import { EBADF, EINVAL, failWith } from './errors.js';
import { caveat } from './support/faults.js';
import { program } from './support/registry.js';
import { futex } from './threads/futex.js';

const processors = param('c.processors', 2);

const PROCESS_ID = 1000;
/** The names of `sysconf`, by glibc's numbers. */
const SETTINGS = { pageSize: 30, processors: 83, processorsOnline: 84, lineSize: 190 };
/** By the size of a pointer, which tells i386 from x86-64. */
const SYSTEM_CALLS = {
  4: { futex: 240, gettid: 224, yield: 158 },
  8: { futex: 202, gettid: 186, yield: 24 },
};

export function get_nprocs(): number {
  caveat(
    `The program asks how many processors there are, and was told ${processors}. Try another number with --param c.processors=N.`,
  );
  return processors;
}

export { get_nprocs as get_nprocs_conf };

export function getpagesize(): number {
  return PAGE_BYTES;
}

export async function sysconf(name: number): Promise<number> {
  if (name === SETTINGS.processors || name === SETTINGS.processorsOnline) return get_nprocs();
  if (name === SETTINGS.pageSize) return PAGE_BYTES;
  return name === SETTINGS.lineSize ? lineBytes() : failWith(EINVAL);
}

export function getpid(): number {
  return PROCESS_ID;
}

export function gettid(): number {
  return PROCESS_ID + cpuId();
}

export function sched_getcpu(): number {
  caveat(
    'The program calls sched_getcpu(), and no two threads ever shared a CPU, nor did one move.',
  );
  return cpuId();
}

/** Each thread has a CPU of its own, so there is nobody to give way to. */
export async function sched_yield(): Promise<number> {
  await compute(0);
  return 0;
}

export { sched_yield as pthread_yield, sched_yield as thrd_yield };

/** The program has no arguments. */
export function getopt(): number {
  return -1;
}

export async function write(file: number, data: number, bytes: number): Promise<number> {
  if (file !== 1 && file !== 2) return failWith(EBADF);
  await writeConsole(decoded(await readBytes(data, bytes)));
  return bytes;
}

export function signal(): number {
  caveat('The program sets a handler for a signal, and no signal ever came.');
  return 0;
}

export async function syscall(call: number, ...args: number[]): Promise<number> {
  const calls = SYSTEM_CALLS[program().pointerBytes];
  if (call === calls.futex) return futex(args);
  if (call === calls.gettid) return gettid();
  if (call === calls.yield) return sched_yield();
  throw new Error(`system call ${call} is not supported: only futex, gettid and sched_yield are`);
}
