import { fence, struct, u32 } from 'smplab/guest';

export class Lock extends struct({ held: u32 }) {
  async acquire(): Promise<void> {
    while (await this.held.testAndSet()) await this.held.waitUntil((held) => held === 0);
  }

  async release(): Promise<void> {
    await fence();
    await this.held.store(0);
  }
}
