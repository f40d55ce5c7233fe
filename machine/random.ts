function mix(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}

/** Folds a word into a running 32-bit hash. */
export function hashWord(hash: number, word: number): number {
  return mix((hash ^ word) + 0x9e3779b9);
}

/** A seeded generator. Its sequence is part of the machine's behaviour, which recordings rely on. */
export class Random {
  private state: number;

  /** `stream` and `index` keep the users of one seed independent of each other. */
  constructor(seed: number, stream: string, index = 0) {
    const words = [index, ...Array.from(stream, (letter) => letter.charCodeAt(0))];
    this.state = words.reduce(hashWord, mix(seed)) | 0;
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix(this.state) / 2 ** 32;
  }

  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }
}
