import { join } from 'node:path';
import { expect, it } from 'vitest';
import { check } from '../../library/index.js';
import { MEMORY_MODELS } from '../../machine/configuration.js';
import { folderForFile } from '../support/scratch.js';
import { fixture } from '../support/guest.js';

const folder = folderForFile();

// Caches ask for lines in the order of the stores, so it takes a store that is held back.
it('a random search sees stores pass each other under exactly pso, weak and c11', async () => {
  const options = {
    strategy: 'random',
    runs: 300,
    jobs: 1,
    seed: 1,
    record: join(folder, 'a.rec'),
  };
  const verdicts = [];
  for (const memoryModel of MEMORY_MODELS) {
    verdicts.push(
      (await check(fixture('message-passing.ts'), { ...options, memoryModel })).verdict,
    );
  }
  expect(verdicts).toEqual(['pass', 'pass', 'fail', 'fail', 'fail']);
});
