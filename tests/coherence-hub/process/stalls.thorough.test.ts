import picocolors from 'picocolors';
import { expect, onTestFinished, test } from 'vitest';
import { statusReport } from '../../../cli/report/status.js';
import { startCluster, until } from '../../support/cluster.js';

async function started(options) {
  const hub = await startCluster(options);
  onTestFinished(() => hub.stop());
  return hub;
}

const stalledBy = (hub, reason) =>
  until(async () => {
    const status = await hub.get('/status');
    return status.stall?.reasons.includes(reason) && status;
  });

const metric = (text, name) =>
  Number(
    text
      .split('\n')
      .find((line) => line.startsWith(`smplab_${name} `))
      ?.split(' ')[1],
  );

async function queued() {
  const hub = await started({ program: 'ticket-queue.ts' });
  await until(async () => (await hub.get('/memory')).lock.nextTicket === 3);
  return hub;
}

test('a lock that is kept for a dead CPU stalls the run, though other CPUs work on', async () => {
  const hub = await queued();
  await hub.post('/faults', 'kill cpus=1');
  const reason = 'lock is free, but dead CPU 1 has the next ticket; CPU 2 waits for it';
  const status = await stalledBy(hub, reason);
  expect(status.phase).toBe('running');
  const lines = statusReport(status, picocolors.createColors(false));
  expect([lines[0], lines[3].trim()]).toEqual(['STALLED  test', reason]);
  expect(lines.map((line) => line.trim())).toContain(
    'lock  free, but dead CPU 1 has the next ticket  wanted by CPU 2',
  );

  const metrics = await hub.get('/metrics');
  expect(metric(metrics, 'stalled')).toBe(1);
  expect(metric(metrics, 'stalls_total')).toBeGreaterThanOrEqual(1);
  expect(metric(metrics, 'stalled_seconds_total')).toBeGreaterThanOrEqual(0.5);
  expect(metric(metrics, 'lock_waiters{lock="lock"}')).toBe(1);
  expect(metric(metrics, 'lock_waits_total{lock="lock"}')).toBeGreaterThanOrEqual(2);
  expect(metric(metrics, 'lock_wait_seconds_total{lock="lock"}')).toBeGreaterThanOrEqual(0.5);
  expect(metric(metrics, 'miss_wait_seconds_total{cpu="2"}')).toBeGreaterThan(0);
});

test('a lock whose holder is cut off stalls the run until the fault is healed', async () => {
  const hub = await queued();
  await hub.post('/faults', 'partition cpus=0');
  await stalledBy(hub, 'lock is held by CPU 0, and CPU 0 is cut off; CPU 1, CPU 2 wait for it');
  await hub.post('/heal');
  await until(async () => !(await hub.get('/status')).stall);
  await hub.post('/faults', 'kill cpus=0');
  await stalledBy(hub, 'lock is held by CPU 0, and CPU 0 died with it; CPU 1, CPU 2 wait for it');
});

test('a machine whose CPUs are all paused by a fault is stalled, with no lock to blame', async () => {
  const hub = await started({ cpus: 1 });
  await until(async () => (await hub.get('/status')).cpus[0].instructions > 0);
  await hub.post('/faults', 'pause cpus=0');
  const { stall } = await until(async () => {
    const status = await hub.get('/status');
    return status.stall && status;
  });
  expect(stall.reasons).toEqual([expect.stringMatching(/^CPU 0 is paused at ticking\.ts:\d+$/)]);
});
