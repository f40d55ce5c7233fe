import { Random } from '../machine/random.js';

const SHORTEST = 4;
const GROWTH = 1.04;
const GROWTH_ON_MOVING_ON = 2;

/**
 * How many instructions a CPU runs before it looks for input: a few while its lines are contended,
 * since a CPU that seldom looks hides races, and more for as long as they are not.
 */
export class Slices {
  private readonly random: Random;
  private ceiling = SHORTEST;

  constructor(
    seed: number,
    cpu: number,
    private readonly longest: number,
  ) {
    this.random = new Random(seed, 'slices', cpu);
  }

  next(): number {
    this.ceiling = Math.min(this.longest, this.ceiling * GROWTH);
    return 1 + this.random.below(this.ceiling);
  }

  /** It has gone on to lines that nobody is after. */
  movedOn(): void {
    this.ceiling *= GROWTH_ON_MOVING_ON;
  }

  contended(): void {
    this.ceiling = SHORTEST;
  }
}
