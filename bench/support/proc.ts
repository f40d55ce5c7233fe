/** What Linux says of this process's children. */
import { existsSync, readFileSync } from 'node:fs';

export const HAS_PROC = existsSync('/proc/self/stat');

function readProc(pid: number | string, file: string): string {
  return readFileSync(`/proc/${pid}/${file}`, 'utf8');
}

export function childrenIn(folder: 'cpu-node' | 'coherence-hub'): string[] {
  const children = readProc(process.pid, `task/${process.pid}/children`).trim().split(' ');
  return children.filter((pid) => readProc(pid, 'cmdline').includes(folder));
}

/** User and system time, which Linux counts in hundredths of a second. */
export function secondsUsedBy(pid: string): number {
  const fields = readProc(pid, 'stat').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

export function peakMegabytesOf(pid: string): number {
  return Number(/VmHWM:\s+(\d+)/.exec(readProc(pid, 'status'))![1]) / 1000;
}
