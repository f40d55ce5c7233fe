/**
 * The `locked` workload in native async over a typed array, with the same calls and accesses as
 * `Spinlock` makes. Prints the milliseconds that it took.
 */
const memory = new Uint32Array(32);

class Word {
  constructor(private readonly index: number) {}

  async load(): Promise<number> {
    return memory[this.index];
  }

  async store(value: number): Promise<void> {
    memory[this.index] = value;
  }

  async testAndSet(): Promise<number> {
    const old = memory[this.index];
    memory[this.index] = 1;
    return old;
  }

  async fetchAdd(addend: number): Promise<number> {
    return (memory[this.index] += addend) - addend;
  }

  async waitUntil(predicate: (value: number) => boolean): Promise<void> {
    while (!predicate(memory[this.index]));
  }
}

const [held, owner, usage, counter] = [0, 1, 2, 8].map((index) => new Word(index));
const isClear = (value: number): boolean => value === 0;

async function acquire(): Promise<void> {
  do await held.waitUntil(isClear);
  while (await held.testAndSet());
  await owner.store(0);
  await usage.fetchAdd(1);
}

async function release(): Promise<void> {
  await usage.fetchAdd(1);
  await held.store(0);
}

async function main(rounds: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await acquire();
    await counter.store((await counter.load()) + 1);
    await release();
  }
}

const start = performance.now();
await main(Number(process.argv[2]));
console.log(performance.now() - start);

export {};
