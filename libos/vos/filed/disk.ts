/** The disk, for its owner. Each call sleeps until the interrupt. */
import { fence } from '../../../guest/index.js';
import { EQUAL } from '../../../kernel/xok/abi.js';
import { SystemError } from '../errors.js';
import { sleepUntil } from '../waiting.js';
import { kernelTables, xok } from '../xok.js';

const { busy, failed } = kernelTables.disk;

export async function awaitDisk(): Promise<void> {
  await sleepUntil([busy, EQUAL, 0]);
  await fence(); // The block and the outcome must be no older than that.
}

async function finish(): Promise<void> {
  await awaitDisk();
  if (await failed.load()) throw new SystemError('io-error', 'the disk');
}

export async function readBlock(block: number, address: number): Promise<void> {
  await xok.diskRead(block, address);
  await finish();
}

export async function writeBlock(block: number, address: number): Promise<void> {
  await xok.diskWrite(block, address);
  await finish();
}

/** No later write reaches the disk before all the earlier ones have. */
export async function flush(): Promise<void> {
  await xok.diskFlush();
  await finish();
}
