import type { NetworkSettings } from '../../machine/devices.js';
import { Random } from '../../machine/random.js';

/** One direction of a link that loses and reorders frames, as the seed decides. */
export class Cable {
  private readonly random: Random;
  /** A frame that waits for the next to pass it. */
  private held: Uint8Array | undefined;

  constructor(
    private readonly settings: NetworkSettings,
    seed: number,
    direction: 'in' | 'out',
    private readonly deliver: (frame: Uint8Array) => void,
  ) {
    this.random = new Random(seed, `cable ${direction}`);
  }

  carry(frame: Uint8Array): void {
    const { loss = 0, reorder = 0 } = this.settings;
    const { held, random } = this;
    if (random.fraction() < loss) return;
    this.held = !held && random.fraction() < reorder ? frame : undefined;
    if (this.held) return;
    this.deliver(frame);
    if (held) this.deliver(held);
  }
}
