import { expect, test } from 'vitest';
import { check } from '../../../library/index.js';
import { folderForFile } from '../../support/scratch.js';

const record = `${folderForFile()}/run.rec`;

test.each([
  ['xok/shootdown', 'stale TLB entry'],
  ['xok/lost-ipi', 'longer than a tick'],
  ['vos/cmr', 'bad data'],
])('a random search catches the broken twin of %s', async (name, message) => {
  const options = { strategy: 'random', runs: 20, jobs: 1, seed: 1, cpus: 2, record };
  const { failure } = await check(name, { ...options, params: { broken: 1 } });
  expect(failure.message).toContain(message);
});
