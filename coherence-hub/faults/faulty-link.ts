import type { Direction } from '../../machine/faults.js';
import type { CpuMessage, HubMessage } from '../../machine/messages.js';
import type { Agenda, Appointment } from './agenda.js';
import { Channel, type Impairment } from './channel.js';

export interface LinkEnds {
  reachHub(message: CpuMessage): void;
  reachCpu(message: HubMessage): void;
  /** The link has been cut for `fenceAfter` on end. */
  fence(): void;
  freeze(frozen: boolean): void;
}

/** Undoes what a fault did. */
export type Undo = () => void;

/** The link between one CPU and the hub, as the faults on it leave it. */
export class FaultyLink {
  readonly toHub: Channel<CpuMessage>;
  readonly fromHub: Channel<HubMessage>;
  private cuts = 0;
  private pauses = 0;
  private slowings = 0;
  private fencing: Appointment | undefined;

  constructor(
    private readonly agenda: Agenda,
    private readonly fenceAfterMs: number,
    private readonly ends: LinkEnds,
  ) {
    this.toHub = new Channel(agenda, ends.reachHub);
    this.fromHub = new Channel(agenda, ends.reachCpu);
  }

  get isCut(): boolean {
    return this.cuts > 0;
  }

  get isSlow(): boolean {
    return this.slowings > 0;
  }

  get isFrozen(): boolean {
    return this.pauses > 0;
  }

  cut(direction: Direction): Undo {
    const mend = this.impair(direction, { blocks: true });
    if (this.cuts++ === 0) this.fencing = this.agenda.after(this.fenceAfterMs, this.ends.fence);
    return () => {
      mend();
      if (--this.cuts === 0) this.agenda.cancel(this.fencing);
    };
  }

  /** A process runs on a little before its signal lands, so the link hides what it does. */
  pause(): Undo {
    const mend = this.impair('both', { blocks: true });
    if (this.pauses++ === 0) this.ends.freeze(true);
    return () => {
      mend();
      if (--this.pauses === 0) this.ends.freeze(false);
    };
  }

  slow(direction: Direction, delayMs: () => number): Undo {
    const mend = this.impair(direction, { blocks: false, delayMs });
    this.slowings++;
    return () => {
      mend();
      this.slowings--;
    };
  }

  empty(): void {
    this.toHub.empty();
    this.fromHub.empty();
  }

  private impair(direction: Direction, impairment: Impairment): Undo {
    const { toHub, fromHub } = this;
    const channels = { both: [toHub, fromHub], 'to-hub': [toHub], 'from-hub': [fromHub] }[
      direction
    ];
    for (const channel of channels) channel.impair(impairment);
    return () => channels.forEach((channel) => channel.mend(impairment));
  }
}
