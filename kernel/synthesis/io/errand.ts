import { struct, u32 } from '../../../guest/index.js';
import { latest } from '../objects/support.js';

/**
 * Work on state that is too large for any compare-and-swap. Whoever asks first does it, and does it
 * again for those who ask meanwhile; they leave at once. This is the server of Massalin and Pu's
 * Section 2.3 without a thread of its own. Nobody waits, but a CPU that dies at it ends the service.
 */
export class Errand extends struct({ requests: u32 }) {
  async request(work: () => Promise<void>): Promise<void> {
    if ((await this.requests.fetchAdd(1)) !== 0) return;
    for (;;) {
      const served = await this.requests.fetchAdd(0); // As a fence: the work sees what they queued.
      await work();
      if (await this.requests.compareAndSwap(served, 0)) return;
    }
  }

  async isUnderWay(): Promise<boolean> {
    return (await latest(this.requests)) !== 0;
  }
}
