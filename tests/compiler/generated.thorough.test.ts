import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compileMany } from '../../compiler/index.js';
import { TestMachine, loadNatively, write } from './harness.js';
import { generateProgram } from './program-generator.js';

/** For a longer search: `GENERATED_SEEDS=100 npx vitest run --mode thorough tests/compiler/generated`. */
const seeds = Array.from({ length: Number(process.env.GENERATED_SEEDS ?? 3) }, (_, n) => n + 1);
const probes = readFileSync(join(import.meta.dirname, 'fixtures/corpus/probes.ts'), 'utf8');
const entries = seeds.map((seed) =>
  write({ 'main.ts': generateProgram(seed, 30), 'probes.ts': probes }),
);
const images = await compileMany(entries);

test.each(seeds)(
  'random programs act as under native async, however they pause (seed %i)',
  async (seed) => {
    const native = loadNatively(entries[seed - 1]);
    const machine = new TestMachine(images[seed - 1]);
    let instructions = 0;
    for (const name of native.names) {
      const expected = await native.run(name);
      const pick = (cases) => cases[name];
      const [straight, moving] = machine.bothWays(pick);
      expect(straight, name).toMatchObject(expected);
      expect(moving, name).toEqual(straight);
      expect(machine.run(machine.loads, pick, 2), name).toEqual(straight);
      instructions += expected.trace.filter((line) => line.startsWith('print')).length;
    }
    expect(instructions).toBeGreaterThan(100);
  },
);
