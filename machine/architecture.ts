/** The numbers that hardware and guest code agree on. Guests import this, so it holds no state. */

export const MAX_CPUS = 64;
export const WORD_BYTES = 4;
export const PAGE_SHIFT = 12;
export const PAGE_BYTES = 1 << PAGE_SHIFT;

/** The first page is never memory, so that a null address faults. */
export const LOWEST_ADDRESS = PAGE_BYTES;

/**
 * Addresses below this are physical, for kernel mode only. Addresses from here up go through the
 * page tables, in either mode.
 */
export const VIRTUAL_BASE = 0x4000_0000;

/** User section n is linked at VIRTUAL_BASE + n × this. */
export const SECTION_SPAN = 0x0100_0000;
export const MAX_USER_SECTIONS = 32;

/** Page tables have two levels of 1,024 entries: a frame's address, and these flags. */
export const PAGE_TABLE_ENTRIES = 1024;
export const PAGE_PRESENT = 0x1;
export const PAGE_WRITABLE = 0x2;
export const PAGE_USER = 0x4;
/** The MMU ignores the other low bits, which are the software's. */
export const PAGE_FLAGS = PAGE_BYTES - 1;

export const FIRST_VECTOR = 32;
export const LAST_VECTOR = 255;
export const TIMER_VECTOR = 32;
/** Where CPUs start on demand: the IPI that starts one, and the interrupt that tells of a death. */
export const STARTUP_VECTOR = 255;
export const DEATH_VECTOR = 254;
/** The IO-APIC's inputs. */
export const IRQ_LINES = 24;

/** How many words a system call or its reply can carry. */
export const TRAP_REGISTERS = 12;

/** Each device has this many ports, from a multiple of it. */
export const DEVICE_PORTS = 16;
export const LAST_PORT = 0xffff;

export const BLOCK_BYTES = 1024;
/** The disk's IRQ line and ports. A command and a state are each an index into their list. */
export const DISK = {
  irq: 14,
  blocks: 0x1f0,
  block: 0x1f1,
  address: 0x1f2,
  command: 0x1f3,
  state: 0x1f4,
};
export const DISK_COMMANDS = ['read', 'write', 'flush'] as const;
export const DISK_STATES = ['idle', 'busy', 'done', 'failed'] as const;

/** Its IRQ line, its ports, and the two values of `data` that are no byte. */
export const KEYBOARD = { irq: 1, data: 0x60, open: 0x61, terminal: 0x62, empty: 256, ended: 257 };

/** The Ethernet card's IRQ line and ports. Its DMA is coherent, so it needs no cache flush. */
export const ETHERNET = {
  irq: 10,
  /** Read the card's address: 16 bits, then 32. */
  addressHigh: 0x300,
  addressLow: 0x301,
  /** Write this first. It resets both rings. */
  ringLength: 0x302,
  /** Write each ring's physical address. */
  transmitRing: 0x303,
  receiveRing: 0x304,
  /** Write how many frames have been queued in all. */
  queued: 0x305,
  /**
   * Write how many have been taken in all, and their descriptors made ready again. The IRQ line is
   * high while more have come.
   */
  taken: 0x306,
  /**
   * Read how many frames the card has dropped: of a wrong size, for another address, with a bad
   * descriptor, or beyond the 64 that can wait in it.
   */
  dropped: 0x307,
  /** Read whether a frame may still come. */
  active: 0x308,
  /** Read whether the cluster file's `network.listen` is set. */
  pluggedIn: 0x309,
  /** Read the price `wireByte`. The card has no clock, so the sender waits that time out. */
  byteCycles: 0x30a,
};
/** A frame has a header, and no check sequence. */
export const FRAME_BYTES = { least: 14, most: 1514 };
/**
 * A ring's descriptor starts with three words: a buffer's physical address, a length, and its status.
 * The driver sets that to `ready`, and the card to `done` or `failed`.
 */
export const DESCRIPTOR = { bytes: 16, ready: 1, done: 2, failed: 3 };

/** Before each block of the heap. The first word holds its size, if it may be given out again. */
export const BLOCK_HEADER_BYTES = 8;

/** The `Symbol.toStringTag` of every guest object that stands for a place in memory. */
export const VIEW_TAG = 'MemoryView';
