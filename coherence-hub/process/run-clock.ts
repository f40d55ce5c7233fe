import { performance } from 'node:perf_hooks';

/** Milliseconds since every CPU booted, by the wall, and by a clock that stops for each pause. */
export class RunClock {
  private startedMs: number | undefined;
  private pausedAtMs: number | undefined;
  private pausedForMs = 0;
  private endedAtMs: number | undefined;

  get hasStarted(): boolean {
    return this.startedMs !== undefined;
  }

  get elapsedMs(): number {
    return (
      this.endedAtMs ?? (this.startedMs === undefined ? 0 : performance.now() - this.startedMs)
    );
  }

  get runningMs(): number {
    return (this.pausedAtMs ?? this.elapsedMs) - this.pausedForMs;
  }

  start(): void {
    this.startedMs = performance.now();
  }

  end(): void {
    this.endedAtMs = this.elapsedMs;
  }

  pause(): void {
    this.pausedAtMs ??= this.elapsedMs;
  }

  resume(): void {
    if (this.pausedAtMs !== undefined) this.pausedForMs += this.elapsedMs - this.pausedAtMs;
    this.pausedAtMs = undefined;
  }
}
