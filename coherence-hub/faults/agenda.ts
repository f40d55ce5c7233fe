export interface Appointment {
  readonly dueMs: number;
  readonly action: () => void;
}

/** Things to do later, on a clock that is handed in. Whoever owns the clock calls `runNext`. */
export class Agenda {
  /** Soonest first. */
  private readonly appointments: Appointment[] = [];
  private running: Appointment | undefined;

  constructor(readonly clockMs: () => number) {}

  /**
   * An action sees the time that it was due, however late the host is. So a partition that is to be
   * shorter than `fenceAfter` always heals first.
   */
  get nowMs(): number {
    return this.running?.dueMs ?? this.clockMs();
  }

  get nextDueMs(): number {
    return this.appointments.length > 0 ? this.appointments[0].dueMs : Infinity;
  }

  at(dueMs: number, action: () => void): Appointment {
    const appointment = { dueMs, action };
    const before = this.appointments.findLastIndex((other) => other.dueMs <= dueMs);
    this.appointments.splice(before + 1, 0, appointment);
    return appointment;
  }

  after(delayMs: number, action: () => void): Appointment {
    return this.at(this.nowMs + delayMs, action);
  }

  cancel(appointment: Appointment | undefined): undefined {
    const index = appointment ? this.appointments.indexOf(appointment) : -1;
    if (index >= 0) this.appointments.splice(index, 1);
  }

  runNext(): void {
    this.running = this.appointments.shift();
    this.running?.action();
    this.running = undefined;
  }
}
