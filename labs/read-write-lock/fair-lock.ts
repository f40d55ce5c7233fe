import { struct, u32 } from 'smplab/guest';

/** Tickets come round again, so that a search of an endless loop has an end. */
const TICKETS = 4;

/** First come, first served, for up to four CPUs. Any CPU may release it, not only its holder. */
export class FairLock extends struct({ next: u32, serving: u32 }) {
  async acquire(): Promise<void> {
    const ticket = (await this.next.fetchAdd(1)) % TICKETS;
    if (ticket === TICKETS - 1) await this.next.fetchSub(TICKETS);
    await this.serving.waitUntil((serving) => serving === ticket);
  }

  async release(): Promise<void> {
    await this.serving.swap(((await this.serving.load()) + 1) % TICKETS);
  }
}
