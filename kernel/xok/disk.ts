/**
 * The disk is given whole to one environment, which decides what its blocks mean. The kernel sees to
 * it that DMA reaches only that environment's memory, and that the page stays until it is over.
 */
import { BLOCK_BYTES, DISK_IRQ, diskBlocks, diskState, endOfInterrupt } from '../../guest/index.js';
import { cpuId, pageOf, routeIrq, startDisk, variable, word } from '../../guest/index.js';
import { holding, Spinlock } from '../sync/index.js';
import type { Env } from './env.js';
import { releasePage } from './pages.js';
import { poweringOff } from './power.js';
import { below, refuse } from './refusal.js';
import { exists } from './runnable.js';
import { tables } from './tables.js';

export const DISK_VECTOR = 49;

const { disk } = tables;
/** The page that the command in progress uses, or 0. */
export const diskPage = word('diskPage');
/** After a CPU's death the interrupt is sent again, and may then reach two CPUs at once. */
export const diskHandlerLock = variable('diskHandlerLock', Spinlock);

/** Returns how many blocks the disk has. It is free again when its owner has died. */
export async function diskClaim(caller: Env): Promise<number> {
  const owner = await disk.owner.load();
  if (await exists(owner)) refuse('busy');
  if (!(await disk.owner.compareAndSwap(owner, await caller.info.id.load()))) refuse('busy');
  return diskBlocks();
}

export function diskRead(caller: Env, block: number, address: number): Promise<void> {
  return transferBlock(caller, 'read', block, address);
}

export function diskWrite(caller: Env, block: number, address: number): Promise<void> {
  return transferBlock(caller, 'write', block, address);
}

export async function diskFlush(caller: Env): Promise<void> {
  await checkTurn(caller);
  await disk.busy.store(1);
  await routeDiskHere();
  await startDisk('flush');
}

async function transferBlock(
  caller: Env,
  command: 'read' | 'write',
  block: number,
  address: number,
): Promise<void> {
  await checkTurn(caller);
  below(await diskBlocks(), block);
  if (address % BLOCK_BYTES !== 0) refuse('bad-address');
  const space = await caller.space();
  const physical = await space.pin(address, command === 'read' ? 'write' : 'read');
  await diskPage.store(pageOf(physical));
  await disk.busy.store(1);
  await routeDiskHere();
  await startDisk(command, block, physical);
}

/** A command ends on the CPU that began it, whose cache has all that the handler and the owner need. */
export function routeDiskHere(): Promise<void> {
  return routeIrq(DISK_IRQ, { vector: DISK_VECTOR, trigger: 'level', cpu: cpuId() });
}

/** The owner runs on one CPU at a time, so nothing here needs a lock. */
async function checkTurn(caller: Env): Promise<void> {
  if ((await disk.owner.load()) !== (await caller.info.id.load())) refuse('denied');
  if (await disk.busy.load()) refuse('busy');
}

export function handleDiskInterrupt(): Promise<void> {
  return holding(diskHandlerLock, noteOutcome);
}

async function noteOutcome(): Promise<void> {
  const state = await diskState();
  if (await poweringOff.load()) return; // The audit may be counting pages.
  if (state === 'done' || state === 'failed') {
    const page = await diskPage.swap(0);
    if (page !== 0) await releasePage(page);
    await disk.failed.store(Number(state === 'failed'));
    await disk.busy.swap(0);
  }
  await endOfInterrupt(DISK_IRQ);
}
