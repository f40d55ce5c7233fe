import { IoApic } from '../../../coherence-hub/io-apic.js';
import type { IoApicCommand } from '../../../machine/instruction-set.js';
import { Interner, type HeapUse } from '../state/interner.js';
import { Slots, type StateVector } from '../state/state-vector.js';
import type { Sharing } from './sharing.js';

/** Further sends of a vector merge on the way, or a loop that sends would never repeat a state. */
const MAX_COPIES_IN_FLIGHT = 2;

export interface Interrupt {
  readonly vector: number;
  /** An IPI, which can be lost, and not a device's interrupt. */
  readonly ipi: boolean;
}

/** The interrupts on their way to each CPU, which arrive in order, and the IO-APIC. */
export class InterruptQueues {
  private readonly queues: Interner<readonly Interrupt[]>;
  private readonly queueIds: Slots;
  private readonly ioApics: Interner<string>;
  private readonly ioApicId: Slots;

  constructor(
    state: StateVector,
    heap: HeapUse,
    private readonly cpus: number,
    private readonly sharing: Sharing,
    private readonly isDead: (cpu: number) => boolean,
  ) {
    this.queues = new Interner(heap);
    this.queueIds = new Slots(state, cpus);
    this.ioApics = new Interner(heap);
    this.ioApicId = new Slots(state);
    this.ioApics.intern('', () => '{}');
    this.replace(0, []);
  }

  queueOf(cpu: number): readonly Interrupt[] {
    return this.queues.values[this.queueIds.get(cpu)];
  }

  send(cpu: number, interrupt: Interrupt): number {
    this.sharing.visible = true;
    this.sharing.sawInterrupt();
    const queue = this.queueOf(cpu);
    const copies = queue.filter(({ vector }) => vector === interrupt.vector).length;
    if (copies < MAX_COPIES_IN_FLIGHT && !this.isDead(cpu)) {
      this.replace(cpu, [...queue, interrupt]);
    }
    return 0;
  }

  takeOldest(cpu: number): Interrupt {
    const [oldest, ...rest] = this.queueOf(cpu);
    this.replace(cpu, rest);
    return oldest;
  }

  forget(cpu: number): void {
    this.queueIds.set(0, cpu);
  }

  command(irq: number, command: IoApicCommand): number {
    this.sharing.visible = true;
    const saved = this.ioApics.values[this.ioApicId.get()];
    const interrupt = (cpu: number, vector: number): number =>
      this.send(cpu, { vector, ipi: false });
    // Its fields are plain data, but for the callback, which JSON leaves out.
    const ioApic: IoApic = Object.assign(new IoApic(this.cpus, interrupt), JSON.parse(saved));
    ioApic.execute(irq, command);
    const text = JSON.stringify(ioApic, (key, value) =>
      key === 'nextCpu' ? value % this.cpus : value,
    );
    this.ioApicId.set(this.ioApics.intern(text, () => text));
    return 0;
  }

  private replace(cpu: number, queue: readonly Interrupt[]): void {
    const key = queue.map(({ vector, ipi }) => (ipi ? vector : -vector)).join();
    const id = this.queues.intern(key, () => queue);
    this.queueIds.set(id, cpu);
  }
}
