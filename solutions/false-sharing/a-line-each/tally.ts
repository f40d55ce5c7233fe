import { array, cpuCount, cpuId, ownLine, struct, u32 } from 'smplab/guest';

export interface Totals {
  requests: number;
  slow: number;
  milliseconds: number;
}

class Share extends struct({ requests: u32, slow: u32, milliseconds: u32 }) {}

export class Tally extends struct({ limit: u32, shares: array(ownLine(Share), cpuCount()) }) {
  async setLimit(milliseconds: number): Promise<void> {
    await this.limit.store(milliseconds);
  }

  async record(milliseconds: number): Promise<void> {
    const own = this.shares.at(cpuId());
    await own.requests.fetchAdd(1);
    await own.milliseconds.fetchAdd(milliseconds);
    if (milliseconds > (await this.limit.load())) await own.slow.fetchAdd(1);
  }

  async totals(): Promise<Totals> {
    const totals = { requests: 0, slow: 0, milliseconds: 0 };
    for (const share of this.shares.all()) {
      totals.requests += await share.requests.load();
      totals.slow += await share.slow.load();
      totals.milliseconds += await share.milliseconds.load();
    }
    return totals;
  }
}
