import { machine } from './machine.js';
import { markAsView } from './view.js';

/** An unsigned 32-bit word of emulated memory. Stores wrap, and every atomic is a full fence. */
export class Word {
  constructor(readonly address: number) {}

  load(): Promise<number> {
    return machine.load(this.address);
  }

  store(value: number): Promise<void> {
    return machine.store(this.address, value);
  }

  /** Returns the old value. */
  swap(value: number): Promise<number> {
    return machine.swap(this.address, value);
  }

  /** Stores 1, and returns the old value. */
  testAndSet(): Promise<number> {
    return machine.swap(this.address, 1);
  }

  /** Returns the old value. */
  fetchAdd(addend: number): Promise<number> {
    return machine.fetchAdd(this.address, addend);
  }

  /** Returns whether it swapped. */
  compareAndSwap(expected: number, next: number): Promise<boolean> {
    return machine.compareAndSwap(this.address, expected, next);
  }

  loadLinked(): Promise<number> {
    return machine.loadLinked(this.address);
  }

  /** Stores unless this CPU has lost the line, or been interrupted, since its `loadLinked`. */
  storeConditional(value: number): Promise<boolean> {
    return machine.storeConditional(this.address, value);
  }

  /** Loads until `predicate` holds. The CPU sleeps between changes, and still takes interrupts. */
  async waitUntil(predicate: (value: number) => boolean): Promise<number> {
    let value = await machine.load(this.address);
    while (!predicate(value)) value = await machine.awaitChange(this.address, value);
    return value;
  }
}

/** A word whose values read as two's complement. */
export class SignedWord extends Word {
  override async load(): Promise<number> {
    return (await super.load()) | 0;
  }

  override async swap(value: number): Promise<number> {
    return (await super.swap(value)) | 0;
  }

  override async testAndSet(): Promise<number> {
    return (await super.testAndSet()) | 0;
  }

  override async fetchAdd(addend: number): Promise<number> {
    return (await super.fetchAdd(addend)) | 0;
  }

  override async loadLinked(): Promise<number> {
    return (await super.loadLinked()) | 0;
  }

  override async waitUntil(predicate: (value: number) => boolean): Promise<number> {
    return (await super.waitUntil((value) => predicate(value | 0))) | 0;
  }
}

/** One or two unsigned bytes. A store leaves the rest of their word alone. */
export class PartWord {
  constructor(
    readonly address: number,
    private readonly bytes: 1 | 2,
  ) {}

  load(): Promise<number> {
    return machine.loadPart(this.address, this.bytes);
  }

  store(value: number): Promise<void> {
    return machine.storePart(this.address, value, this.bytes);
  }
}

markAsView(Word);
markAsView(PartWord);

/** Swaps both words, or neither, and returns whether it did. They need not be neighbours. */
export function compareAndSwap2(
  first: Word,
  firstExpected: number,
  firstNext: number,
  second: Word,
  secondExpected: number,
  secondNext: number,
): Promise<boolean> {
  return machine.compareAndSwap2(
    first.address,
    firstExpected,
    firstNext,
    second.address,
    secondExpected,
    secondNext,
  );
}

/** Waits for this CPU's buffered stores, and forgets any stale values. */
export function fence(): Promise<void> {
  return machine.fence();
}
