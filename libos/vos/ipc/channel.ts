import { aligned, array, fence, ownLine, struct, u32 } from '../../../guest/index.js';
import { EventCount } from '../waiting.js';

const SLOTS = 16;
/** A peer on another CPU answers sooner than a sleep and a wakeup would take. */
const SPINS = 200;

/** A word travels on one line with the news of it, so that passing it takes two misses. */
class Slot extends struct({ value: u32, filled: EventCount }) {}

/**
 * A queue of words in shared memory, from one sender to one receiver who trust each other. While
 * both keep up, the kernel plays no part (Chen, Section 5.1.3).
 */
export class Channel extends struct({
  /** The sender's own. It looks at `received` only when its last look leaves it no room. */
  sender: ownLine(struct({ sent: u32, seenReceived: u32 })),
  received: ownLine(EventCount),
  slots: array(aligned(Slot, 16), SLOTS),
}) {
  async send(value: number): Promise<void> {
    const sent = await this.sender.sent.load();
    const whenFull = (sent - SLOTS) >>> 0;
    if ((await this.sender.seenReceived.load()) === whenFull) {
      await this.sender.seenReceived.store(await passOver(this.received, whenFull));
    }
    await this.sender.sent.store(sent + 1);
    const slot = this.slots.at(sent % SLOTS);
    await slot.value.store(value);
    await slot.filled.advance(SLOTS); // By a whole lap, so that it wraps when the two counts do.
  }

  /** Whether `receive` would have to wait. */
  async isEmpty(): Promise<boolean> {
    const { slot, whileEmpty } = await this.nextToReceive();
    return (await slot.filled.count.load()) === whileEmpty;
  }

  async receive(): Promise<number> {
    const { slot, whileEmpty } = await this.nextToReceive();
    await passOver(slot.filled, whileEmpty);
    await fence(); // The value must be no older than the count.
    const value = await slot.value.load();
    await this.received.advance();
    return value;
  }

  private async nextToReceive(): Promise<{ slot: Slot; whileEmpty: number }> {
    const received = await this.received.count.load();
    return { slot: this.slots.at(received % SLOTS), whileEmpty: received - (received % SLOTS) };
  }
}

/** Waits while the peer's count stands at `value`, and returns where it has moved to. */
async function passOver(event: EventCount, value: number): Promise<number> {
  for (let spins = 0; ; spins++) {
    const count = await event.count.load();
    if (count !== value) return count;
    if (spins >= SPINS) await event.awaitAdvance(value);
  }
}
