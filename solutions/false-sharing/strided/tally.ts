import { array, cpuCount, cpuId, lineBytes, struct, u32, type Word } from 'smplab/guest';

export type Totals = Record<'requests' | 'slow' | 'milliseconds', number>;

const STRIDE = lineBytes() / 4;
const [LIMIT, FAST, SLOW, TIME] = [0, 1, 2, 3];

/** One flat array, with a copy of the limit in each CPU's line. */
export class Tally extends struct({ cells: array(u32, STRIDE * cpuCount()) }) {
  private cell(cpu: number, which: number): Word {
    return this.cells.at(cpu * STRIDE + which);
  }

  private async add(which: number, amount: number): Promise<void> {
    const cell = this.cell(cpuId(), which);
    await cell.store((await cell.load()) + amount);
  }

  private async sum(which: number): Promise<number> {
    let sum = 0;
    for (let cpu = 0; cpu < cpuCount(); cpu++) sum += await this.cell(cpu, which).load();
    return sum;
  }

  async setLimit(limit: number): Promise<void> {
    for (let cpu = 0; cpu < cpuCount(); cpu++) await this.cell(cpu, LIMIT).store(limit);
  }

  async record(time: number): Promise<void> {
    await this.add(time > (await this.cell(cpuId(), LIMIT).load()) ? SLOW : FAST, 1);
    await this.add(TIME, time);
  }

  async totals(): Promise<Totals> {
    const slow = await this.sum(SLOW);
    return { requests: slow + (await this.sum(FAST)), slow, milliseconds: await this.sum(TIME) };
  }
}
