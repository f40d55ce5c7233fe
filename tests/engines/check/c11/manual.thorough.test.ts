import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MEMORY_MODELS } from '../../../../machine/configuration.js';
import { parse, searchOf } from './drawn.js';

const manual = readFileSync(
  join(import.meta.dirname, '../../../../docs/learning/memory-models.md'),
  'utf8',
);

/** `ending` is x, y, z and w, and then what each load reads. */
async function canEnd(text, ending, memoryModel) {
  const state = [...ending, ...Array(16 - ending.length).fill(0)].join();
  const { verdict } = await searchOf(parse(text), {}, state, memoryModel);
  return verdict === 'fail' ? 'yes' : 'no';
}

test.each([
  ['Store buffering', 'Wx1 Ry | Wy1 Rx', 'Wx1 F Ry | Wy1 F Rx', [0, 0]],
  ['Message passing', 'Wx1 Wy1 | Ry Rx', 'Wx1 Wy1:release | Ry:acquire Rx', [1, 0]],
  [
    'Independent readers',
    'Wx1 | Wy1 | Rx Ry | Ry Rx',
    'Wx1 | Wy1 | Rx F Ry | Ry F Rx',
    [1, 0, 1, 0],
  ],
  ['Load buffering', 'Rx Wy1 | Ry Wx1', 'Rx Wy1 | Ry Wx1', [1, 1]],
])("the manual's row for %s is true", async (name, text, cured, loads) => {
  const row = manual.split('\n').find((line) => line.startsWith(`| ${name} `));
  const cells = row.split('|').map((cell) => cell.trim());
  const ending = [1, 1, 0, 0, ...loads];
  for (const [index, memoryModel] of MEMORY_MODELS.entries()) {
    expect(await canEnd(text, ending, memoryModel), memoryModel).toBe(cells[3 + index]);
    expect(await canEnd(cured, ending, memoryModel), memoryModel).toBe('no');
  }
});
