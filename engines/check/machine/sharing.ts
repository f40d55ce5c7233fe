/**
 * What the reductions assume about the program, since nothing can be known of it in advance:
 *
 * | Assumption                                   | Lets the search                     | Broken by      |
 * | -------------------------------------------- | ----------------------------------- | -------------- |
 * | No other CPU writes a word                   | merge a load of it                  | `write`        |
 * | No other CPU, nor the invariant, uses a word | merge a store or an atomic          | any access     |
 * | A CPU never loads a word                     | keep no old values of it for it     | `load`         |
 * | There are no interrupts                      | merge what a handler could tell     | `sawInterrupt` |
 * | CPUs that start alike stay anonymous         | count them once                     | `dropSymmetry` |
 * | Threads that run alike do too (twins.ts)     | count them once                     | a breach       |
 * | There is one lock at most                    | leave the order of locks unwatched  | `sawLock`      |
 * | A lock's word is only waited for or released | merge a release                     | any other use  |
 * | Plain data is guarded (discipline.ts)        | merge any access to it              | a breach       |
 * | Nobody reads the clock                       | leave time out of the state         | `sawClock`     |
 * | Only the `c11` model uses a word             | move its accesses (c11/freedom.ts)  | `pin`          |
 * | A CPU never stores to a word                 | forget, for it, who has loaded that | `store`        |
 *
 * Every step is checked against them. One that breaks any weakens it for good and raises `revision`,
 * and the search starts again. A search that ends at the revision that it began with is sound. Take
 * any execution that breaks an assumption: the steps before the first breach kept them all, so the
 * reduced search covers those steps, and would have met the breach too.
 */

/** Sets of CPUs are the bits of an integer. */
export const MAX_TRACKED_CPUS = 32;
const ALL_CPUS = -1;

/** What a step does with its word, if it is an `addWhen` that waits or releases. */
export type LockRole = 'wait' | 'release' | undefined;

/**
 * An access is `pinned` if it acts on flat memory as it stands. Any other is the `c11` model's, and
 * either takes its turn or is `free` to move: a load to a later time, and a store to an earlier one.
 */
export type Freedom = 'pinned' | 'in turn' | 'free';

/** A step is made for its own sake; or to be joined to the next; or to be merged with the last. */
export type Purpose = 'own' | 'joined' | 'merged';

/** Which CPUs have used one word, and which have been relied on to be the only ones. */
export class Usage {
  accessors = 0;
  writers = 0;
  loaders = 0;
  storers = 0;
  pinned = false;
  readByInvariant = false;
  /** Plain data that no two threads can be about to use at once. */
  guarded = false;
  usedOtherThanAsLock = false;
  assumedOnlyLock = false;
  assumedSoleAccessors = 0;
  assumedSoleWriters = 0;
  assumedNotToLoad = 0;
  assumedNotToStore = 0;
  assumedUnpinned = false;
  /** The CPU whose word this is, where each of its peers has another. */
  ownCpu: number | undefined = undefined;
}

export interface SharingOptions {
  /** Without it, nothing is assumed that a reduction needs. */
  readonly reduce: boolean;
  /** After a crash, `finish` can tell how far even a private word had got. */
  readonly crashes: number;
  /** Whether the question is about one CPU in particular, as starvation is. */
  readonly starvation?: boolean;
  /** Whether loads may be put off and stores brought forward, as only `c11` allows. */
  readonly reorder?: boolean;
}

export class Sharing {
  readonly reduce: boolean;
  /** Is told of every use of a word. The invariant has no CPU. */
  onUse: ((usage: Usage, cpu?: number) => void) | undefined = undefined;
  #revision = 0;
  #interrupts: boolean;
  #symmetric: boolean;
  #clock = false;
  #firstLock: number | undefined;
  #manyLocks: boolean;
  #trustsOwners: boolean;
  #trustsGuards = true;
  /** A waiter starves while the lock is held, so a search for that must see those states. */
  readonly #mergesReleases: boolean;
  /** For each CPU, the set of those that it may be exchanged with, itself included. */
  #peers: readonly number[];
  readonly #crashes: boolean;
  readonly #reorders: boolean;

  // Of the step under way.
  #pinned = false;
  #mayHurry = true;
  #mayWait = true;
  #branches = false;
  #purpose: Purpose = 'own';
  #alone = false;
  #lockRole: LockRole;

  constructor(cpus: number, { reduce, crashes, starvation, reorder = false }: SharingOptions) {
    this.reduce = reduce;
    this.#crashes = crashes > 0;
    this.#mergesReleases = reduce && crashes === 0 && !starvation;
    this.#reorders = reorder && this.#mergesReleases;
    this.#interrupts = !reduce;
    this.#manyLocks = !reduce;
    this.#trustsOwners = reduce && cpus <= MAX_TRACKED_CPUS;
    this.#symmetric = this.#trustsOwners && !starvation;
    this.#peers = withoutPeers(cpus);
  }

  /** Whatever was worked out under an earlier revision may be wrong. */
  get revision(): number {
    return this.#revision;
  }

  get interrupts(): boolean {
    return this.#interrupts;
  }

  get symmetric(): boolean {
    return this.#symmetric;
  }

  get clock(): boolean {
    return this.#clock;
  }

  get locks(): boolean {
    return this.#firstLock !== undefined;
  }

  get reorders(): boolean {
    return this.#reorders && !this.#interrupts;
  }

  /** Whether the step under way has done something that another CPU's step may not commute with. */
  get stepIsVisible(): boolean {
    return !this.#mayHurry || this.#branches;
  }

  /** Whether nothing is lost by making it before other CPUs' steps, in each way that it can go. */
  get stepMayHurry(): boolean {
    return this.#mayHurry;
  }

  /** Whether nothing is lost by making it after them. */
  get stepMayWait(): boolean {
    return this.#mayWait;
  }

  get stepIsPinned(): boolean {
    return this.#pinned;
  }

  /** Whether it is sure to be taken back, so that the rest of it can be spared. */
  get stepIsInVain(): boolean {
    return this.#purpose === 'merged' && !this.#mayHurry;
  }

  /**
   * Unless a step is made for its own sake, the search relies on whatever lets it move.
   * `alone`: nothing else can run, as during `setup`.
   */
  beginStep(purpose: Purpose, alone: boolean, lockRole?: LockRole): void {
    this.#lockRole = lockRole;
    this.#pinned = false;
    this.#mayHurry = true;
    this.#mayWait = !alone;
    this.#branches = false;
    this.#purpose = purpose;
    this.#alone = alone;
  }

  /** The step uses something that is always shared. */
  makeVisible(): void {
    this.#pinned = true;
    this.#mayHurry = false;
    this.#mayWait = false;
  }

  /** The step could go more than one way. */
  branch(): void {
    this.#branches = true;
  }

  /** Two reads commute, so a read is invisible unless another CPU writes the word. */
  read(cpu: number, usage: Usage, freedom: Freedom = 'pinned'): void {
    this.onUse?.(usage, cpu);
    if (this.#alone || this.isGuarded(usage)) return;
    this.accessed(cpu, usage, freedom);
    if (this.onlyReleases(usage)) return;
    if (this.#trustsOwners && !(usage.writers & ~(1 << cpu))) {
      if (this.isReliedOn) usage.assumedSoleWriters |= this.usersLike(cpu, usage);
    } else if (freedom === 'free') this.#mayHurry = false;
    else this.makeVisible();
  }

  /** A write commutes with no access to its word, so it is invisible only if the word is private. */
  write(cpu: number, usage: Usage, freedom: Freedom = 'pinned'): void {
    this.onUse?.(usage, cpu);
    if (this.#alone || this.isGuarded(usage)) return;
    this.accessed(cpu, usage, freedom);
    this.mayWrite(cpu, usage);
    if (this.onlyReleases(usage)) return;
    if (this.isPrivate(cpu, usage)) {
      if (this.isReliedOn) usage.assumedSoleAccessors |= this.usersLike(cpu, usage);
    } else if (freedom === 'free') this.#mayWait = false;
    else this.makeVisible();
  }

  /** The CPU writes the word, or would have done if it had come sooner. */
  mayWrite(cpu: number, usage: Usage): void {
    if (this.#alone) return;
    usage.writers |= this.usersLike(cpu, usage);
    if (usage.assumedSoleWriters & ~(1 << cpu)) this.retract(usage);
  }

  /** Something can tell when the word's accesses are made, and not only what the model says of them. */
  pin(usage: Usage): void {
    usage.pinned = true;
    if (usage.assumedUnpinned) this.retract(usage);
  }

  isUnpinned(usage: Usage): boolean {
    if (!this.reduce || this.#crashes || usage.pinned) return false;
    usage.assumedUnpinned = true;
    return true;
  }

  /** Whether a write would be invisible, for all that is known so far. */
  isPrivate(cpu: number, usage: Usage): boolean {
    if (this.isGuarded(usage)) return true;
    if (!this.#trustsOwners || this.#crashes || usage.readByInvariant) return false;
    return ((usage.accessors | this.usersLike(cpu, usage)) & ~(1 << cpu)) === 0;
  }

  /** The invariant must see the writes to its words in every order, as another CPU would. */
  readByInvariant(usage: Usage): void {
    this.onUse?.(usage);
    const wasAssumed = usage.assumedSoleAccessors || usage.assumedOnlyLock || this.isGuarded(usage);
    usage.readByInvariant = true;
    if (wasAssumed) this.retract(usage);
    this.pin(usage);
  }

  /** Notes a load that could be stale. */
  load(cpu: number, usage: Usage): void {
    if (this.#alone) return;
    usage.loaders |= this.usersLike(cpu, usage);
    if (usage.assumedNotToLoad & usage.loaders) this.retract(usage);
  }

  /** Whether the word's old values must be kept for the CPU. */
  mayLoad(cpu: number, usage: Usage): boolean {
    if (!this.#trustsOwners || usage.loaders & (1 << cpu)) return true;
    usage.assumedNotToLoad |= 1 << cpu;
    return false;
  }

  /** All the CPUs that ever load the word. Under `c11`, every access counts as a load. */
  loadersOf(usage: Usage): number {
    if (!this.#trustsOwners) return ALL_CPUS;
    usage.assumedNotToLoad = ~usage.loaders;
    return usage.loaders;
  }

  /** Notes a store that could race with a load. */
  store(cpu: number, usage: Usage): void {
    if (this.#alone) return;
    usage.storers |= this.usersLike(cpu, usage);
    if (usage.assumedNotToStore & usage.storers) this.retract(usage);
  }

  storersOf(usage: Usage): number {
    if (!this.#trustsOwners) return ALL_CPUS;
    usage.assumedNotToStore = ~usage.storers;
    return usage.storers;
  }

  sawInterrupt(): void {
    if (!this.#interrupts) this.#revision++;
    this.#interrupts = true;
    this.dropSymmetry();
  }

  sawClock(): void {
    if (!this.#clock) this.#revision++;
    this.#clock = true;
  }

  /** Returns whether the order of locks needs watching, which with only one it does not. */
  sawLock(address: number): boolean {
    this.#firstLock ??= address;
    if (!this.#manyLocks && address !== this.#firstLock) {
      this.#manyLocks = true;
      this.#revision++;
    }
    return this.#manyLocks;
  }

  /** Whatever one of a set does to a word, each of the others could do in its place. */
  setPeers(peers: readonly number[]): void {
    this.#peers = peers;
  }

  /** The CPU itself is among them. */
  peersOf(cpu: number): number[] {
    const peers = this.#peers;
    if (peers[cpu] === 1 << cpu) return [cpu];
    return [...peers.keys()].filter((other) => peers[other] === peers[cpu]);
  }

  dropSymmetry(): void {
    if (!this.#symmetric) return;
    this.#symmetric = false;
    this.#peers = withoutPeers(this.#peers.length);
    this.#revision++;
  }

  /** For an assumption that is kept elsewhere. */
  startAgain(): void {
    this.#revision++;
  }

  distrustGuards(): void {
    this.#trustsGuards = false;
    this.#revision++;
  }

  /** Treats every word as shared from now on, for a program that keeps springing surprises. */
  distrustOwners(): void {
    if (this.#trustsOwners) this.#revision++;
    this.#trustsOwners = false;
  }

  private get isReliedOn(): boolean {
    return this.#purpose !== 'own';
  }

  private usersLike(cpu: number, usage: Usage): number {
    return usage.ownCpu === cpu ? 1 << cpu : this.#peers[cpu];
  }

  private isGuarded(usage: Usage): boolean {
    return usage.guarded && this.#trustsGuards && !usage.readByInvariant;
  }

  /**
   * A release can only let waiters go on, so nothing is lost by making it early (Lipton's left
   * mover), unless something could see that the lock is held, as `tryAcquire` can.
   */
  private onlyReleases(usage: Usage): boolean {
    if (this.#lockRole !== 'release' || !this.#mergesReleases) return false;
    if (usage.usedOtherThanAsLock || usage.readByInvariant) return false;
    if (this.isReliedOn) usage.assumedOnlyLock = true;
    this.#mayWait = false;
    return true;
  }

  private accessed(cpu: number, usage: Usage, freedom: Freedom): void {
    if (freedom === 'pinned') this.pin(usage);
    if (this.#lockRole === undefined) {
      usage.usedOtherThanAsLock = true;
      if (usage.assumedOnlyLock) this.retract(usage);
    }
    usage.accessors |= this.usersLike(cpu, usage);
    if (usage.assumedSoleAccessors & ~(1 << cpu)) this.retract(usage);
  }

  private retract(usage: Usage): void {
    usage.assumedOnlyLock = false;
    usage.assumedSoleAccessors = 0;
    usage.assumedSoleWriters = 0;
    usage.assumedNotToLoad = 0;
    usage.assumedNotToStore = 0;
    usage.assumedUnpinned = false;
    this.#revision++;
  }
}

function withoutPeers(cpus: number): number[] {
  return Array.from({ length: cpus }, (_, cpu) => 1 << cpu);
}
