import { struct } from '../../../guest/index.js';
import { kernelCall } from '../kernel.js';
import { CreatedWord, type Mutex } from './mutex.js';

/**
 * The kernel's own helping lock (Hohmuth, Section 3.3.3.1). It alone inherits across CPUs, and it
 * alone enters the kernel when nobody contends. Its holder must neither use IPC nor fault on a page.
 */
export class KernelMutex extends struct({ handle: CreatedWord }) implements Mutex {
  /** Once, in the task that will use it. */
  async create(): Promise<void> {
    const [handle] = await kernelCall('lockNew');
    await this.handle.value.store(handle + 1);
  }

  async lock(): Promise<void> {
    await kernelCall('lockAcquire', (await this.handle.read()) - 1);
  }

  async unlock(): Promise<void> {
    await kernelCall('lockRelease', (await this.handle.read()) - 1);
  }
}
