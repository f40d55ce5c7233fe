/** The whole machine's state as a few integers. A slot is added when it is first needed, as 0. */
export class StateVector {
  values = new Int32Array(64);
  width = 0;
  /**
   * Goes up whenever something is given a place in the state. Until then it is read without
   * touching any slot, so what `touched` collected under an earlier layout may be too little.
   */
  layout = 0;
  /** While set, it collects the slots that `get` and `set` are used on. */
  touched: Set<number> | undefined = undefined;
  /** All that belongs to one CPU. It moves with the CPU under symmetry, and is 0 once it is dead. */
  readonly columns: Slots[] = [];
  private readonly drifting: Slots[] = [];

  /** A slot for each CPU. One that `drifts` goes on changing round a loop that otherwise repeats. */
  addColumn(cpus: number, drifts?: 'drifts'): Slots {
    const column = new Slots(this, cpus);
    this.columns.push(column);
    if (drifts) this.drifting.push(column);
    return column;
  }

  /** One slot that drifts. */
  addDrifting(): Slots {
    const slot = new Slots(this);
    this.drifting.push(slot);
    return slot;
  }

  /** Equal in two states that differ at most in what drifts. */
  signature(): string {
    const values = this.values.slice(0, this.width);
    for (const { first, count } of this.drifting) {
      if (first >= 0) values.fill(0, first, first + count);
    }
    return values.join().replace(/(,0)+$/, '');
  }

  get(slot: number): number {
    this.touched?.add(slot);
    return this.values[slot];
  }

  set(slot: number, value: number): void {
    this.touched?.add(slot);
    this.values[slot] = value;
  }

  /** Returns the first of `count` new slots. */
  allocate(count: number): number {
    const first = this.width;
    this.width += count;
    this.layout++;
    if (this.width > this.values.length) {
      const values = new Int32Array(2 * this.width);
      values.set(this.values);
      this.values = values;
    }
    return first;
  }

  /** Gives something a place in a slot that is already in use. */
  share(slot: number): number {
    this.layout++;
    return slot;
  }

  /** `source` may date from when there were fewer slots. */
  load(source: Int32Array, start: number, length: number): void {
    const { values, width } = this;
    for (let slot = 0; slot < length; slot++) values[slot] = source[start + slot];
    for (let slot = length; slot < width; slot++) values[slot] = 0;
  }
}

/** A copy of the state, to go back to. */
export class Checkpoint {
  private values = new Int32Array(64);
  private width = 0;

  constructor(private readonly state: StateVector) {}

  save(): void {
    const { values, width } = this.state;
    if (width > this.values.length) this.values = new Int32Array(values.length);
    const copy = this.values;
    for (let slot = 0; slot < width; slot++) copy[slot] = values[slot];
    this.width = width;
  }

  at(slot: number): number {
    return this.values[slot];
  }

  /** Whether the current state is this one, in all but those slots. */
  matchesBesides(ignored: readonly Slots[]): boolean {
    const { values, width } = this.state;
    for (let slot = 0; slot < width; slot++) {
      if (values[slot] === (slot < this.width ? this.values[slot] : 0)) continue;
      if (!ignored.some((slots) => slots.includes(slot))) return false;
    }
    return true;
  }

  restore(): void {
    this.state.load(this.values, 0, this.width);
  }
}

/** A slot for each CPU, or just one. It takes no room until it holds something other than 0. */
export class Slots {
  first = -1;

  constructor(
    private readonly state: StateVector,
    readonly count = 1,
  ) {}

  /** Whether it has been 0 in every state so far. */
  get isUnused(): boolean {
    return this.first < 0;
  }

  includes(slot: number): boolean {
    return this.first >= 0 && slot >= this.first && slot < this.first + this.count;
  }

  get(index = 0): number {
    return this.first < 0 ? 0 : this.state.get(this.first + index);
  }

  set(value: number, index = 0): void {
    if (this.first < 0) {
      if (value === 0) return;
      this.first = this.state.allocate(this.count);
    }
    this.state.set(this.first + index, value);
  }
}
