import { expect, it } from 'vitest';
import { fuzz } from './fuzz.js';

const { FUZZ_FIRST_SEED = 1, FUZZ_INPUTS = 300 } = process.env;

it("gives a program or a clear error for any damage to LLVM's text", async () => {
  const { compiled, refused } = await fuzz(Number(FUZZ_FIRST_SEED), Number(FUZZ_INPUTS));
  expect(compiled).toBeGreaterThan(0);
  expect(refused).toBeGreaterThan(compiled / 4);
});
