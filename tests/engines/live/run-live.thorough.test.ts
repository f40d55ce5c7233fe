import { expect, it } from 'vitest';
import { runLive } from '../../../engines/live/run-live.js';
import { fixture, planFor } from '../../support/guest.js';

const live = async (name, settings) => runLive(await planFor(fixture(name), settings));

it.each([{ memoryModel: 'sc' }, { params: { fixed: true, rounds: 300 } }])(
  "Peterson's lock holds with %j",
  async (settings) => {
    expect((await live('peterson.ts', { params: { rounds: 300 }, ...settings })).verdict).toBe(
      'pass',
    );
  },
);

it("Peterson's lock breaks under tso, sooner or later", async () => {
  const { failure } = await live('peterson.ts', { params: { rounds: 1e12 } });
  expect(failure.message).toBe('two CPUs are in the critical section');
});
