import type { Links } from './links.js';

/** A CPU that waits for a line which a fault holds up never comes to rest. */
const PATIENCE_MS = 1000;

/** Pauses, steps and resumes the CPUs. Only their timing changes, so none of it is recorded. */
export class Pacer {
  private serial = 0;
  private moving = new Set<number>();
  private rested: (() => void) | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly links: Links) {}

  /** Lets `cpus` run `steps` instructions each. Resolves to those that have not come to rest. */
  pause(cpus: readonly number[], steps: number): Promise<number[]> {
    this.links.paused = true;
    // One at a time, or a second step would cut the first one short.
    const next = this.last.then(() => (this.links.paused ? this.move(cpus, steps) : []));
    this.last = next;
    return next;
  }

  resume(): void {
    this.links.paused = false;
    const pace = { paused: false, steps: 0, serial: ++this.serial };
    for (const life of this.links.lives) life?.tell({ pace });
    this.giveUp();
  }

  noteStill(cpu: number, serial: number): void {
    if (serial === this.serial && this.moving.delete(cpu) && this.moving.size === 0)
      this.rested?.();
  }

  giveUp(): void {
    this.moving.clear();
    this.rested?.();
  }

  private async move(cpus: readonly number[], steps: number): Promise<number[]> {
    const { lives } = this.links;
    const pace = { paused: true, steps, serial: ++this.serial };
    this.moving = new Set(cpus.filter((cpu) => lives[cpu]?.booted));
    for (const cpu of cpus) lives[cpu]?.tell({ pace });
    if (this.moving.size === 0) return [];
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>(
      (resolve) => (timer = setTimeout((this.rested = resolve), PATIENCE_MS)),
    );
    clearTimeout(timer);
    return [...this.moving];
  }
}
