import { struct, u32 } from 'smplab/guest';

/** A lock that waits by spinning. Every field starts as 0, and you may add more. */
export class Lock extends struct({ held: u32 }) {
  async acquire(): Promise<void> {
    while ((await this.held.load()) === 1) {
      // Somebody else has it. Look again.
    }
    await this.held.store(1);
  }

  async release(): Promise<void> {
    await this.held.store(0);
  }
}
