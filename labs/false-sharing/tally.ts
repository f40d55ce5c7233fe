import { array, cpuCount, cpuId, struct, u32 } from 'smplab/guest';

export interface Totals {
  requests: number;
  slow: number;
  milliseconds: number;
}

/** A web server's statistics. Every field starts as 0, and you may change them all. */
export class Tally extends struct({
  limit: u32,
  requests: u32,
  slow: array(u32, cpuCount()),
  milliseconds: array(u32, cpuCount()),
}) {
  /** From now on, a request that takes longer than this is slow. Seldom called. */
  async setLimit(milliseconds: number): Promise<void> {
    await this.limit.store(milliseconds);
  }

  /** Every CPU calls this all the time. */
  async record(milliseconds: number): Promise<void> {
    await this.requests.fetchAdd(1);
    await this.milliseconds.at(cpuId()).fetchAdd(milliseconds);
    if (milliseconds > (await this.limit.load())) await this.slow.at(cpuId()).fetchAdd(1);
  }

  /** Seldom called, and only while nobody records. */
  async totals(): Promise<Totals> {
    const totals = { requests: await this.requests.load(), slow: 0, milliseconds: 0 };
    for (let cpu = 0; cpu < cpuCount(); cpu++) {
      totals.slow += await this.slow.at(cpu).load();
      totals.milliseconds += await this.milliseconds.at(cpu).load();
    }
    return totals;
  }
}
