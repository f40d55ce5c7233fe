import { array, fence, ownLine, struct, u32 } from '../../../guest/index.js';
import { EventCount } from '../waiting.js';

const SLOTS = 16;
/** A peer on another CPU answers sooner than a sleep and a wakeup would take. */
const SPINS = 200;

/**
 * A queue of words in shared memory, from one sender to one receiver who trust each other. While
 * both keep up, the kernel plays no part (Chen, Section 5.1.3).
 */
export class Channel extends struct({
  sent: ownLine(EventCount),
  received: ownLine(EventCount),
  slots: array(u32, SLOTS),
}) {
  async send(value: number): Promise<void> {
    const sent = await this.sent.count.load();
    await passOver(this.received, (sent - SLOTS) >>> 0);
    await this.slots.at(sent % SLOTS).store(value);
    await this.sent.advance();
  }

  async receive(): Promise<number> {
    const received = await this.received.count.load();
    await passOver(this.sent, received);
    await fence(); // The slot must be no older than the count.
    const value = await this.slots.at(received % SLOTS).load();
    await this.received.advance();
    return value;
  }
}

/** Waits while the peer's count stands at `value`. */
async function passOver(event: EventCount, value: number): Promise<void> {
  for (let spins = 0; spins < SPINS; spins++) if ((await event.count.load()) !== value) return;
  await event.awaitAdvance(value);
}
