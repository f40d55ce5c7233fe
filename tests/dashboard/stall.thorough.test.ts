import { expect, test } from 'vitest';
import { fixture } from '../support/guest.js';
import { browsing, CHROMIUM, serve } from './browser.js';

const open = browsing();

test.skipIf(!CHROMIUM)('the header says that a run has stalled, and a banner why', async () => {
  const { full } = await serve(['run', fixture('ticket-queue.ts')]);
  const page = await open(full);
  const cpu = (id) => page.getByRole('listitem', { name: `CPU ${id}`, exact: true });
  for (const id of [1, 2]) await cpu(id).getByText('lock.serving').waitFor();
  await cpu(1).getByRole('button', { name: 'Kill', exact: true }).click();
  await page.getByText('lock is free, but dead CPU 1 has the next ticket').waitFor();
  expect(await page.locator('header.top').getByRole('status').textContent()).toContain('stalled');
  await page.getByRole('cell', { name: 'free, but dead CPU 1 has the next ticket' }).waitFor();
});
