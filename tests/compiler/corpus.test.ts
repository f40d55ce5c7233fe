import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compileMany } from '../../compiler/index.js';
import { TestMachine, loadNatively } from './harness.js';

const folder = join(import.meta.dirname, 'fixtures', 'corpus');
const files = readdirSync(folder).filter((name) => name !== 'probes.ts');
const images = await compileMany(files.map((name) => join(folder, name)));

describe.each(files)('as under native async, moving at every await: %s', (file) => {
  const native = loadNatively(join(folder, file));
  const machine = new TestMachine(images[files.indexOf(file)]);

  test.each(native.names)('%s', async (name) => {
    const expected = await native.run(name);
    expect(expected).not.toHaveProperty('thrown');
    const [straight, moving] = machine.bothWays((cases) => cases[name]);
    for (const { calls, instructions, ...outcome } of [straight, moving]) {
      expect(outcome).toEqual(expected);
      expect([calls, instructions]).toEqual([straight.calls, straight.instructions]);
    }
  });
});
