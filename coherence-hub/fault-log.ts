import type { FaultNews, FaultReport } from '../machine/faults.js';

/** What each fault has done so far. */
export class FaultLog {
  private readonly byId = new Map<number, FaultReport>();

  get size(): number {
    return this.byId.size;
  }

  note({ id, change, cpu, text }: FaultNews): void {
    if (change === 'added') this.byId.set(id, { id, spec: text, fired: 0, struck: [] });
    if (change !== 'struck') return;
    const report = this.byId.get(id)!;
    report.fired++;
    if (!report.struck.includes(cpu!))
      report.struck = [...report.struck, cpu!].sort((a, b) => a - b);
  }

  hasFired(id: number): boolean {
    return (this.byId.get(id)?.fired ?? 0) > 0;
  }

  reports(): FaultReport[] {
    return Array.from(this.byId.values(), (report) => ({ ...report }));
  }
}
