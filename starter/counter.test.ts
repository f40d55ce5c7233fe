import { run } from 'smplab';
import { expect, test } from 'vitest';

const counter = new URL('counter.ts', import.meta.url);
const timeout = 60_000;

// The sim engine gives the same run for the same seed, so a test of a race is never flaky.
test('without the lock, an update is lost', { timeout }, async () => {
  const result = await run(counter, { engine: 'sim', seed: 1, params: { rounds: 200 } });
  expect(result.failure).toMatchObject({ kind: 'assertion', message: 'an update was lost' });
});

test.for(['sc', 'tso', 'pso', 'weak'] as const)(
  'with the lock, none is lost under %s',
  { timeout },
  async (memoryModel) => {
    const params = { locked: true, rounds: 200 };
    for (let seed = 1; seed <= 5; seed++) {
      const result = await run(counter, { engine: 'sim', seed, memoryModel, params });
      expect(result.verdict, `seed ${seed}`).toBe('pass');
    }
  },
);

test('with the lock, none is lost among real processes', { timeout }, async () => {
  const result = await run(counter, { cpus: 2, params: { locked: true, rounds: 200 } });
  expect(result).toMatchObject({ verdict: 'pass', memory: { counter: 400 } });
});
