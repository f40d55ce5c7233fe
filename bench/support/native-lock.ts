/** The `locked` workload in native async over a typed array. Prints the milliseconds that it took. */
const memory = new Uint32Array(32);

class Word {
  constructor(private readonly index: number) {}

  async load(): Promise<number> {
    return memory[this.index];
  }

  async store(value: number): Promise<void> {
    memory[this.index] = value;
  }

  async swap(value: number): Promise<number> {
    const old = memory[this.index];
    memory[this.index] = value;
    return old;
  }
}

const [held, owner, usage, counter] = [0, 1, 2, 8].map((index) => new Word(index));

async function acquire(): Promise<void> {
  while ((await held.load()) || (await held.swap(1)));
  await owner.store(1);
  await usage.store((await usage.load()) + 1);
}

async function release(): Promise<void> {
  await usage.store((await usage.load()) + 1);
  await held.swap(0);
}

const rounds = Number(process.argv[2]);
const start = performance.now();
for (let round = 0; round < rounds; round++) {
  await acquire();
  await counter.store((await counter.load()) + 1);
  await release();
}
console.log(performance.now() - start);

export {};
