/** The kernel's state that every application can read (Chen, Sections 1.1.2 and 4.2.1). */
import { array, cpuCount, IRQ_LINES, memoryBytes, ownLine } from '../../../guest/index.js';
import { PAGE_BYTES, struct, u32 } from '../../../guest/index.js';
import { FrameAllocator } from '../../common/index.js';
import { ReadWriteLock, Spinlock } from '../../sync/index.js';
import { CapabilitySlot } from './capability.js';
import { CAPABILITY_SLOTS, MAILBOX_SLOTS, MAX_ENVS, QUANTA } from './limits.js';

export const ENV_FREE = 0;
/** It has no context yet. */
export const ENV_EMBRYO = 1;
export const ENV_ALIVE = 2;
/** The next CPU to claim it destroys it. */
export const ENV_DYING = 3;

export class EnvInfo extends struct({
  // Changed under `lock`, and read a word at a time by schedulers without it.
  /** 0 while the slot is free. An id's remainder by `MAX_ENVS` is its slot. */
  id: u32,
  state: u32,
  suspended: u32,
  spaceId: u32,
  guard: CapabilitySlot,
  /** If it crashes it is destroyed, and the run goes on. */
  expendable: u32,
  /** It is refused more of a resource once its address space holds this many. */
  quota: struct({ pages: u32, envs: u32, handles: u32 }),

  // These change at every switch, so they come after the line that every scheduler reads.
  /** 1 + the CPU that has claimed it, or 0. */
  claimedBy: u32,
  /** Where it runs, or last ran. */
  cpu: u32,
  /** How many times a CPU has let go of it. */
  releases: u32,
  lock: Spinlock,

  capabilityLock: ReadWriteLock,
  capabilities: array(CapabilitySlot, CAPABILITY_SLOTS),
}) {}

/** A page that applications can map. The thesis calls it a ppage. */
class PageInfo extends struct({
  lock: Spinlock,
  references: u32,
  /** Whoever dominates this may map the page in any way. */
  writer: CapabilitySlot,
  /** Whoever dominates this may map it read-only. */
  reader: CapabilitySlot,
  /** The address of the account that is charged for the frame, or 0. */
  payer: u32,
}) {}

export class Quantum extends struct({
  /** 0 while it is free. */
  env: u32,
  guard: CapabilitySlot,
}) {}

class Mailbox extends struct({
  // The senders'.
  lock: Spinlock,
  posted: u32,
  /** Changes whenever there is news for a kernel that spins. */
  doorbell: u32,
  // The receiver's.
  handled: u32,
  slots: array(struct({ kind: u32, argument: u32 }), MAILBOX_SLOTS),
}) {}

export const CPU_LIVING = 0;
/** Another CPU has noticed, and nobody has cleared up yet. */
export const CPU_DEAD = 1;
export const CPU_BURIED = 2;

export class CpuInfo extends struct({
  fate: ownLine(u32),
  started: u32,
  /** Its ticks since the alarm was raised. */
  alarmTicks: u32,
  /** The last alarm for which it has paused, and whether it has stopped for the power to go off. */
  pausedFor: u32,
  stopped: u32,

  /** Even while the CPU is idle. */
  shifts: ownLine(u32),
  ticks: ownLine(u32),

  // What it is running. Written by this CPU only.
  env: u32,
  spaceId: u32,
  quantum: u32,
  revoked: u32,

  mailbox: ownLine(Mailbox),

  // Changed under `quantaLock`, and read by schedulers without it.
  quantaLock: Spinlock,
  /** Every quantum from here on is free. */
  quantaUsed: u32,
  quanta: array(Quantum, QUANTA),
}) {}

class DiskInfo extends struct({
  /** The environment that claimed it last, or 0. */
  owner: u32,
  busy: u32,
  /** The outcome of the last command. */
  failed: u32,
}) {}

export class IrqInfo extends struct({
  levelTriggered: u32,
  pending: u32,
  inHandler: u32,
  /** What the line's device has asked for, and how much of it the handler has seen to. */
  requested: u32,
  served: u32,
}) {}

class PacketInfo extends struct({
  /** The card's address, once it is in use: 16 bits, then 32. */
  addressHigh: u32,
  addressLow: u32,
  /** Whether the card leads anywhere but back to itself. */
  pluggedIn: u32,
  sent: ownLine(u32),
  // What has become of each frame that came in.
  delivered: u32,
  unclaimed: u32,
  overflowed: u32,
}) {}

export class KernelTables extends struct({
  // These change even if no environment runs.
  /** The time, as the lowest living CPU keeps it. */
  ticks: ownLine(u32),
  keystrokes: ownLine(u32),
  disk: ownLine(DiskInfo),
  irqs: array(ownLine(IrqInfo), IRQ_LINES),
  cpus: array(CpuInfo, cpuCount()),

  // These do not.
  envDeaths: ownLine(u32),
  /** Unless the card is active, which the search for a deadlock asks it. */
  packets: ownLine(PacketInfo),
  /** Every slot of `envs` from here on is free. */
  envSlotsUsed: ownLine(u32),
  envsInUse: u32,
  envs: array(ownLine(EnvInfo), MAX_ENVS),
  frames: ownLine(FrameAllocator),
  pages: array(PageInfo, memoryBytes() / PAGE_BYTES),
}) {
  /** The slot that an environment has, or had. */
  envOf(id: number): EnvInfo {
    return this.envs.at(id % MAX_ENVS);
  }

  pageOf(physical: number): PageInfo {
    return this.pages.at(Math.floor(physical / PAGE_BYTES));
  }
}
