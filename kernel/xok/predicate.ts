/**
 * Wakeup predicates (Chen, Section 3.2.1). A sleeping environment leaves a few comparisons with the
 * kernel, and runs again when one of them holds.
 */
import { array, struct, u32 } from '../../guest/index.js';
import { AT_LEAST, compare, holding, MAX_PREDICATE_TERMS } from './abi.js';
import type { AddressSpace } from './address-space.js';
import { below, refuse } from './refusal.js';
import { tables } from './tables.js';

class Term extends struct({ physical: u32, comparison: u32, value: u32 }) {}

/**
 * Any scheduler may evaluate this without a lock, so that idle CPUs write nothing. A torn answer is
 * harmless, because the CPU that then claims the environment asks again.
 */
export class Predicate extends struct({
  /** 1 + the depth of the frame that sleeps, or 0. */
  sleeper: u32,
  /** The space's generation when the addresses were translated. */
  generation: u32,
  termCount: u32,
  terms: array(Term, MAX_PREDICATE_TERMS),
}) {
  /** `registers` has an address, a comparison and a value for each term. */
  async install(space: AddressSpace, depth: number, registers: readonly number[]): Promise<void> {
    const termCount = below(MAX_PREDICATE_TERMS + 1, registers.length / 3);
    if (!Number.isInteger(termCount)) refuse('invalid');
    await this.sleeper.store(0);
    await holding(space.lock, async () => {
      await this.generation.store(await space.generation.load());
      for (let index = 0; index < termCount; index++) {
        const [address, comparison, value] = registers.slice(3 * index);
        if (address % u32.bytes !== 0) refuse('bad-address');
        const term = this.terms.at(index);
        await term.physical.store(await space.translate(address, 'read'));
        await term.comparison.store(below(AT_LEAST + 1, comparison));
        await term.value.store(value);
      }
    });
    await this.termCount.store(termCount);
    await this.sleeper.store(1 + depth);
  }

  /** A change of mapping counts too, since the words may have moved. So nothing needs pinning. */
  async holds(space: AddressSpace): Promise<boolean> {
    for (const term of await this.termsInUse()) {
      const physical = await term.physical.load();
      if (physical === 0) continue; // Torn, in a slot that is being used for the first time.
      const word = await u32.at(physical).load();
      if (compare(word, await term.comparison.load(), await term.value.load())) return true;
    }
    return (await space.generation.load()) !== (await this.generation.load());
  }

  /** Whether it watches a clock or a device, and so can come true while nothing runs. */
  async watchesOutside(): Promise<boolean> {
    for (const term of await this.termsInUse()) {
      const physical = await term.physical.load();
      if (physical >= tables.address && physical < tables.envDeaths.address) return true;
    }
    return false;
  }

  private async termsInUse(): Promise<Term[]> {
    return this.terms.all().slice(0, await this.termCount.load());
  }
}
