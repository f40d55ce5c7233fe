import { fence, struct, u32 } from 'smplab/guest';

export class Lock extends struct({ next: u32, serving: u32 }) {
  async acquire(): Promise<void> {
    const mine = await this.next.fetchAdd(1);
    while ((await this.serving.load()) !== mine);
    await fence();
  }

  async release(): Promise<void> {
    await this.serving.fetchAdd(1);
  }
}
