import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { check, replay, run } from '../../library/index.js';
import * as c from '../analysis/c/programs.js';
import { marked, program } from '../analysis/debugger/debugging.js';
import { folderForFile, scratchFolder } from '../support/scratch.js';
import { fixture } from '../support/guest.js';
import { browsing, CHROMIUM, serve } from './browser.js';

if (!CHROMIUM) console.warn('The browser tests were skipped: install Chromium, or set CHROMIUM.');

const PATIENT = { timeout: 60_000 };
const open = browsing();
const folder = folderForFile();
const panel = (page, name) => page.getByRole('region', { name, exact: true });
const button = (within, name) => within.getByRole('button', { name, exact: true });
const cpu = (page, id) => page.getByRole('listitem', { name: `CPU ${id}`, exact: true });
const current = (page, name) => panel(page, name).locator('li[aria-current=true]');
const sees = (within, text) => within.getByText(text).first().waitFor();

async function moves(element) {
  const before = await element.textContent();
  await expect.poll(() => element.textContent(), { timeout: 60_000 }).not.toBe(before);
}

async function expectNothingCutOff(page) {
  const overflow = () => {
    const cells = [...document.querySelectorAll('td, .steps, .source, .tree, .threads, .state')];
    const cut = cells.filter((cell) => cell.scrollWidth > cell.clientWidth + 1);
    return [document.documentElement.scrollWidth, ...cut.map((cell) => cell.textContent)];
  };
  for (const width of [390, 1440]) {
    await page.setViewportSize({ width, height: 900 });
    await expect.poll(() => page.evaluate(overflow), { timeout: 10_000 }).toEqual([width]);
  }
}

describe.skipIf(!CHROMIUM)('in Chromium', () => {
  test('a live cluster moves, is partitioned, healed, stepped and typed at, and stays up after it ends', async () => {
    const { full, read, interrupt } = await serve(['run', 'showcase', '--cpus', '2']);
    const page = await open(full);
    const hottest = panel(page, 'Hottest lines');
    await sees(hottest, 'schedulerLock');
    await moves(hottest);
    expect(page.url()).not.toContain('token');
    await expectNothingCutOff(page);

    await button(cpu(page, 1), 'Partition').click();
    await sees(cpu(page, 1), 'cut off');
    await sees(panel(page, 'Faults'), '⚡ active');
    await button(page, 'Heal').click();
    await cpu(page, 1).getByText('cut off').waitFor({ state: 'detached' });
    await moves(hottest);

    const faults = panel(page, 'Faults');
    await faults.getByLabel('type').selectOption('latency');
    await faults.getByRole('textbox', { name: 'delay' }).fill('soon');
    await button(faults, 'Inject').click();
    await sees(page.getByRole('alert'), /delay must be .*"soon"/);

    await button(page, 'Pause').click();
    await sees(page, '‖ paused');
    const before = await panel(page, 'Machine').textContent();
    await expect
      .poll(
        async () => (await button(page, 'Step').click(), panel(page, 'Machine').textContent()),
        {
          timeout: 60_000,
        },
      )
      .not.toBe(before);
    await button(page, 'Resume').click();

    const viewer = await open(read);
    await sees(viewer, 'read-only');
    const offered = await viewer.getByRole('button').allTextContents();
    expect(offered).toEqual(['Dark theme', 'Zoom in', 'Zoom out', 'Follow']);
    await viewer.close();

    await panel(page, 'Console').locator('.xterm').click();
    await page.keyboard.type('3');
    await sees(panel(page, 'Console'), 'You pressed "3"');
    await sees(panel(page, 'Console'), 'Now: one lock-free counter');
    await page.keyboard.type('q');
    await sees(page, '✓ PASS');
    await page.reload();
    await sees(page, '■ ended');
    expect((await interrupt()).exitCode).toBe(0);
  });

  test('stepping back through the counter race shows the update being lost', async () => {
    const record = join(scratchFolder(), 'counter.rec');
    const settings = { cpus: 2, seed: 1, params: { rounds: 200 }, record };
    expect((await run(fixture('counter.ts'), { ...settings, engine: 'sim' })).verdict).toBe('fail');
    const page = await open((await serve(['replay', record])).full);
    const [step, source] = [current(page, 'Steps'), current(page, 'Source')];
    await sees(step, 'FAIL: an update was lost');
    await sees(source, 'assert(');

    await button(page, 'First lost update').click();
    await sees(step, /overwrites CPU \d's store/);
    const caches = panel(page, 'Hottest lines').locator('[aria-current=true] .caches');
    await expect
      .poll(async () => [...(await caches.textContent())].sort(), PATIENT)
      .toEqual(['I', 'M']);
    const number = Number(await step.locator('.number').textContent());
    await page.keyboard.press('ArrowLeft');
    await sees(page, `Step ${number - 1} of`);
    await sees(page.getByLabel('Store buffer'), /counter ← \d+/);
    await sees(panel(page, 'Memory'), /\d+ is in CPU \d's buffer/);
    await sees(source, 'counter.store(');

    await page.getByRole('slider').fill('0');
    await sees(page, 'Step 1 of');
  });

  test.each(['served', 'exported'])(
    'the %s page walks back from a failure of threads to its cause',
    async (how) => {
      const [record, exported] = ['bank.rec', 'bank.html'].map((name) => join(folder, name));
      if (!existsSync(record)) await run(program('bank.ts'), { engine: 'sim', seed: 1, record });
      if (how === 'exported') await replay(record, { export: exported });
      const link =
        how === 'served' ? (await serve(['replay', record])).full : pathToFileURL(exported).href;
      const page = await open(link);
      const [step, source, locals] = [
        current(page, 'Steps'),
        current(page, 'Source'),
        panel(page, 'Locals'),
      ];
      const acting = () => step.locator('.thread').textContent();
      await sees(step, 'FAIL: the account is overdrawn');
      await sees(locals, /before (30|40)/);
      const victim = await acting();

      // The balance that it found was another thread's store.
      await button(locals, 'Go to where before got its value').click();
      await sees(source, '// reload');
      await button(step, 'Go to the store that wrote this').click();
      await sees(source, '// take');
      expect([victim, await acting()].sort()).toEqual(['Ada', 'Ben']);
      await sees(locals, 'before 100');
      const cause = page.url();

      // Yet the victim had checked the balance before that store, and was not holding the lock.
      await panel(page, 'Threads').getByRole('button', { name: victim }).click();
      await sees(source, /sleep\(|acquire\(/);
      await page.getByLabel('This thread only').check();
      await button(page, `Breakpoint at line ${marked('bank.ts', 'unlock').line}`).click();
      await page.keyboard.press('Shift+C');
      await sees(locals, 'seen 100');
      expect(await acting()).toBe(victim);
      await sees(page.getByLabel('Calls'), 'withdraw');
      await page.getByLabel('Add a watch').fill('account.balance');
      await page.keyboard.press('Enter');
      await sees(panel(page, 'Watch').locator('mark'), '100');

      await page.goBack();
      await sees(source, '// take');
      expect(page.url()).toBe(cause);
      await page.reload();
      await sees(source, '// take');
      await page.getByLabel('My code only').uncheck();
      await sees(panel(page, 'Memory'), 'envs');
      await expectNothingCutOff(page);
    },
  );

  test("a search's counterexample opens too, and a guest's text stays text", async () => {
    const [record, exported] = ['markup.rec', 'markup.html'].map((name) => join(folder, name));
    await check(join(import.meta.dirname, 'fixtures/markup.ts'), { record });
    await replay(record, { export: exported });
    const pages = {
      '<b>bold</b> \\x1b[2Jcleared': (await serve(['replay', record])).full,
      '<b>bold</b>': pathToFileURL(exported).href,
    };
    for (const [printed, link] of Object.entries(pages)) {
      const page = await open(link);
      await sees(panel(page, 'Memory'), '<img src=x onerror=alert(1)>');
      await sees(page.locator('.banner'), '<script>alert(2)</script>');
      await sees(current(page, 'Source'), '<script>alert(2)</script>');
      // xterm.js draws nothing while it is out of sight.
      await panel(page, 'Console').scrollIntoViewIfNeeded();
      await sees(panel(page, 'Console'), printed);
      expect(await page.locator('main img, main script').count()).toBe(0);
    }
  });

  test('a wrong token is explained, and a lost connection shows and recovers', async () => {
    const env = { SMPLAB_TOKEN: 'a-token-of-my-own-1', SMPLAB_READ_TOKEN: 'a-token-of-my-own-2' };
    const args = ['run', fixture('counter.ts'), '--cpus', '1'];
    const first = await serve([...args, '--seed', '1'], { env });
    expect(first.full).not.toContain('token');
    const page = await open(`${first.full}#token=wrong`);
    await sees(page, 'That token is wrong.');
    await page.getByLabel('Token').fill(env.SMPLAB_TOKEN);
    await page.keyboard.press('Enter');
    await sees(page, 'seed 1');

    await first.interrupt();
    await sees(page, 'The connection is lost.');
    await serve([...args, '--seed', '2'], { env, port: new URL(first.full).port });
    await sees(page, 'seed 2');
    expect(await page.getByRole('alert').count()).toBe(0);
  });

  test('an exported page walks back from a failure of C to its cause', async () => {
    const [record, exported] = ['queue.rec', 'queue.html'].map((name) => join(folder, name));
    await check(c.program('queue.c'), { seed: 1, record });
    await replay(record, { export: exported });
    const page = await open(pathToFileURL(exported).href);
    const [step, source] = [current(page, 'Steps'), current(page, 'Source')];
    await sees(step, 'FAIL: assert(queue.count >= 0) failed');
    await page.getByLabel('Add a watch').fill('(&queue)->count');
    await page.keyboard.press('Enter');
    const watch = panel(page, 'Watch');
    await sees(watch, '-1');

    // The thread took an item that was not there, straight after a wait that it did not repeat.
    await watch.getByRole('button', { name: /^Go to the store/ }).click();
    await sees(source, 'queue.count--');
    await page.keyboard.press('Shift+N');
    await sees(source, 'pthread_cond_wait');
    expect(await source.locator('.keyword').allTextContents()).toEqual(['if']);
    await sees(panel(page, 'Steps'), 'call pthread_cond_wait(&queue.filled, &queue.lock)');
    await sees(panel(page, 'Locals'), 'unused NULL void *');
    await expectNothingCutOff(page);
  });

  test('a live run of C shows only the CPUs of its threads, and values by their types', async () => {
    const page = await open((await serve(['run', c.program('endless.c')])).full);
    await sees(panel(page, 'Hottest lines'), /level=-\d+ mean=\d+\.\d+ last=&names\[\d\]/);
    await sees(cpu(page, 0), 'waits to join a thread');
    await cpu(page, 2).waitFor();
    expect(await panel(page, 'Machine').getByRole('listitem').count()).toBe(3);
  });
});
