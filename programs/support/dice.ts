/** Numbers that depend on a seed alone, so that a program's random choices replay. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = seed >>> 0;
  }

  /** Any word: a counter, scrambled by MurmurHash3's finalizer. */
  word(): number {
    this.state = (this.state + 0x9e37_79b9) >>> 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85eb_ca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2_ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  }

  below(limit: number): number {
    return this.word() % limit;
  }

  pick<T>(options: readonly T[]): T {
    return options[this.below(options.length)];
  }
}
