/** The kernel reaches the caller's memory through the caller's own page table. */
import { isPageFault, readBytes } from '../../../guest/index.js';
import { currentThread } from '../cpus.js';
import { checkUserRange } from './quaspace.js';

/** Runs `access`, which touches only these user addresses, again from its start after each fault. */
export async function withUserMemory<Result>(
  address: number,
  length: number,
  access: () => Promise<Result>,
): Promise<Result> {
  checkUserRange(address, length);
  for (;;) {
    try {
      return await access();
    } catch (error) {
      if (!isPageFault(error)) throw error;
      const quaspace = await (await currentThread()).quaspace.load();
      await quaspace!.handleFault(error.address, error.write);
    }
  }
}

export function readUser(address: number, length: number): Promise<Uint8Array> {
  return withUserMemory(address, length, () => readBytes(address, length));
}
