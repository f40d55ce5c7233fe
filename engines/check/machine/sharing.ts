import type { Cell } from './words.js';

/** Sets of CPUs are the bits of an integer. */
const MAX_TRACKED_CPUS = 32;

/**
 * What the reductions assume about the program, since nothing can be known of it in advance: which
 * CPUs use which words, that there are no interrupts, that CPUs which start alike stay anonymous.
 *
 * Every step is checked against the assumptions. One that breaks any weakens it and makes the search
 * start again. A search that ends unbroken is sound: the first step of any execution to break an
 * assumption follows a prefix that kept them all, so the reduced search would have met it too.
 */
export class Sharing {
  /** An assumption that the search has relied on is false. */
  outdated = false;
  /** The step under way does something that another CPU's step may not commute with. */
  visible = false;
  /** The step under way is to be merged with the one before, unless it proves visible. */
  merging = false;
  /** The step under way is `finish`'s, with nothing else left to run. */
  alone = false;

  interrupts: boolean;
  symmetric: boolean;
  /** For each CPU, the set of those that it may be exchanged with, itself included. */
  peers: number[];
  firstLock: number | undefined;

  private trustsOwners: boolean;
  private manyLocks: boolean;

  constructor(
    private readonly cpus: number,
    readonly reduce: boolean,
    /** After a crash, `finish` can tell how far even a private word had got. */
    private readonly crashes: boolean,
  ) {
    this.interrupts = this.manyLocks = !reduce;
    this.trustsOwners = this.symmetric = reduce && cpus <= MAX_TRACKED_CPUS;
    this.peers = this.withoutPeers();
  }

  read(cpu: number, cell: Cell): void {
    if (this.alone) return;
    if (this.trustsOwners) this.accessed(cpu, cell);
    if (!this.trustsOwners || cell.writers & ~(1 << cpu)) this.visible = true;
    else if (this.merging) cell.assumedSoleWriters |= this.peers[cpu];
  }

  write(cpu: number, cell: Cell): void {
    if (this.alone) return;
    const others = ~(1 << cpu);
    if (this.trustsOwners) {
      this.accessed(cpu, cell);
      cell.writers |= this.peers[cpu];
      if (cell.assumedSoleWriters & others) this.retract(cell);
    }
    if (!this.trustsOwners || this.crashes || cell.accessors & others) this.visible = true;
    else if (this.merging) cell.assumedSoleAccessors |= this.peers[cpu];
  }

  /** Notes a load that could be stale. */
  load(cpu: number, cell: Cell): void {
    if (this.alone || !this.trustsOwners) return;
    cell.loaders |= this.peers[cpu];
    if (cell.assumedNotToLoad & cell.loaders) this.retract(cell);
  }

  /** Whether the word's old values must be kept for the CPU. */
  mayLoad(cpu: number, cell: Cell): boolean {
    if (!this.trustsOwners || cell.loaders & (1 << cpu)) return true;
    cell.assumedNotToLoad |= 1 << cpu;
    return false;
  }

  sawInterrupt(): void {
    this.outdated ||= !this.interrupts;
    this.interrupts = true;
    this.dropSymmetry();
  }

  /** Returns whether the order of locks needs watching, which with only one it does not. */
  sawLock(address: number): boolean {
    this.firstLock ??= address;
    if (!this.manyLocks && address !== this.firstLock) this.outdated = this.manyLocks = true;
    return this.manyLocks;
  }

  dropSymmetry(): void {
    if (!this.symmetric) return;
    this.symmetric = false;
    this.outdated = true;
    this.peers = this.withoutPeers();
  }

  /** Treats every word as shared from now on, for a program that keeps springing surprises. */
  distrustOwners(): void {
    this.trustsOwners = false;
  }

  private accessed(cpu: number, cell: Cell): void {
    cell.accessors |= this.peers[cpu];
    if (cell.assumedSoleAccessors & ~(1 << cpu)) this.retract(cell);
  }

  private retract(cell: Cell): void {
    this.outdated = true;
    cell.assumedSoleAccessors = cell.assumedSoleWriters = cell.assumedNotToLoad = 0;
  }

  private withoutPeers(): number[] {
    return Array.from({ length: this.cpus }, (_, cpu) => 1 << cpu);
  }
}
