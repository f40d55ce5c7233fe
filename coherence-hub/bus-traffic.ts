import type { BusCounters } from '../machine/result.js';

function noTraffic(): BusCounters {
  return { reads: 0, readsForOwnership: 0, invalidations: 0, writeBacks: 0 };
}

/** A request counts against the CPU that made it; an invalidation or write-back, the one that lost. */
export class BusTraffic {
  readonly total = noTraffic();
  readonly byCpu: BusCounters[];
  /** Page copies are left out: they sweep lines that nobody contends for. */
  readonly byLine = new Map<number, BusCounters>();

  constructor(cpus: number) {
    this.byCpu = Array.from({ length: cpus }, noTraffic);
  }

  count(kind: keyof BusCounters, cpu: number, line: number): void {
    let counters = this.byLine.get(line);
    if (!counters) this.byLine.set(line, (counters = noTraffic()));
    counters[kind]++;
    this.countSweep(kind, cpu, 1);
  }

  /** A device's lines count against no CPU. */
  countDma(read: number, written: number): void {
    this.total.reads += read;
    this.total.readsForOwnership += written;
  }

  countSweep(kind: keyof BusCounters, cpu: number, lines: number): void {
    this.total[kind] += lines;
    this.byCpu[cpu][kind] += lines;
  }
}
