/** The block device, which does one command at a time by DMA. For kernel mode only. */
import { DISK, DISK_COMMANDS, DISK_STATES } from '../machine/architecture.js';
import { readPort, writePort } from './ports.js';

export { BLOCK_BYTES } from '../machine/architecture.js';

/** Level-triggered: high from the end of a command until `diskState` has told of it. */
export const DISK_IRQ = DISK.irq;

export function diskBlocks(): Promise<number> {
  return readPort(DISK.blocks);
}

/**
 * Starts to move a block to or from physical memory, or to `flush`: only then is all that was written
 * sure to outlast the host's power. A disk that is busy ignores it.
 */
export async function startDisk(
  command: (typeof DISK_COMMANDS)[number],
  block = 0,
  physical = 0,
): Promise<void> {
  await writePort(DISK.block, block);
  await writePort(DISK.address, physical);
  await writePort(DISK.command, DISK_COMMANDS.indexOf(command));
}

/** Gives `done` or `failed` once for each command, and then `idle`. */
export async function diskState(): Promise<(typeof DISK_STATES)[number]> {
  return DISK_STATES[await readPort(DISK.state)];
}
