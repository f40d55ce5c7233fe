import picocolors from 'picocolors';
import { expect, onTestFinished, test } from 'vitest';
import { statusReport } from '../../../cli/report/status.js';
import { ThreadNames } from '../../../coherence-hub/process/thread-names.js';
import { startCluster, until } from '../../support/cluster.js';

test('a live machine calls threads by their names, or else by their functions', async () => {
  const hub = await startCluster({ program: 'named-threads.ts' });
  onTestFinished(() => hub.stop());
  const status = await until(async () => {
    const now = await hub.get('/status');
    return now.locks.some(({ waiters }) => waiters.length === 2) && now;
  });
  const { holderThreads, waiterThreads } = status.locks.find(({ name }) => name === 'till');
  const threads = status.cpus.slice(0, 4).map(({ thread }) => thread);
  expect(threads).toEqual(['main', 'Ada', 'teller 1', 'teller 2']);
  expect([holderThreads, waiterThreads.toSorted()]).toEqual([['Ada'], ['teller 1', 'teller 2']]);
  const report = statusReport(status, picocolors.createColors(false)).join('\n');
  expect(report).toMatch(/till +taken by Ada +wanted by teller \d, teller \d/);
});

test("a thread keeps its name on the timeline when its kernel's number is used again", () => {
  const names = new ThreadNames();
  const begin = (given) => {
    const thread = { kind: 'thread', thread: 7, holder: 7, runs: '' };
    const events = [
      { ...thread, given, isOwn: false },
      { ...thread, isOwn: true },
    ];
    names.message(0, { events });
    return names.serialOf(7);
  };
  const serials = ['Ada', 'Ben'].map(begin);
  expect(serials.map((serial) => names.ofSerial(serial))).toEqual(['Ada', 'Ben']);
  expect(names.ofClaimant({ cpu: 0, thread: 7 })).toBe('Ben');
});
