import { IRQ_LINES } from '../machine/architecture.js';
import type { IoApicCommand, IrqRoute } from '../machine/instruction-set.js';

interface Line {
  route?: IrqRoute;
  high: boolean;
  masked: boolean;
  /** A level-triggered interrupt was sent, and no CPU has acknowledged it yet. */
  inService: boolean;
}

/** Turns the levels on the devices' wires into interrupts (Chen, Section 2.3.3). */
export class IoApic {
  private readonly lines: Line[] = Array.from({ length: IRQ_LINES }, () => ({
    high: false,
    masked: false,
    inService: false,
  }));
  private nextCpu = 0;

  constructor(
    private readonly cpus: number,
    private readonly interrupt: (cpu: number, vector: number) => void,
    private readonly isDead: (cpu: number) => boolean = () => false,
  ) {}

  execute(irq: number, command: IoApicCommand): void {
    const line = this.lines[irq];
    const wasHigh = line.high;
    if (typeof command === 'object') line.route = command;
    else if (command === 'raise' || command === 'lower') line.high = command === 'raise';
    else if (command === 'mask' || command === 'unmask') line.masked = command === 'mask';
    else line.inService = false;

    const { route } = line;
    if (!route || line.masked || !line.high) return;
    // An edge is seen once, so a masked one is lost. A level is sent again for as long as it lasts.
    if (route.trigger === 'edge' ? wasHigh : line.inService) return;
    line.inService = route.trigger === 'level';
    this.interrupt(route.cpu ?? this.takeTurn(), route.vector);
  }

  private takeTurn(): number {
    for (let left = this.cpus; left > 0 && this.isDead(this.nextCpu % this.cpus); left--) {
      this.nextCpu++;
    }
    return this.nextCpu++ % this.cpus;
  }
}
