import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium, type Browser } from 'playwright-core';
import { serveRecording } from '../engines/dashboard/serve-recording.js';
import { execute } from '../engines/execute.js';
import type { Hosting, Listening } from '../engines/live/hosting.js';
import { runLive } from '../engines/live/run-live.js';
import { makePlan } from '../engines/settings/index.js';
import { Random } from '../machine/random.js';
import { byTurns, median, type Measurement } from './measurement.js';
import { BROWSER_OPTIONS } from './support/browser.js';
import { elapsedMsOf, planWorkload } from './support/plans.js';

const TURNS = 1500;
const WATCHED_MINUTES = Number(process.env.SMPLAB_BENCH_MINUTES ?? 10);

const linkTo = ({ url, madeTokens }: Listening): string => `${url}/#token=${madeTokens!.read}`;

function hostingFor(open: (link: string) => unknown): Hosting {
  const onListening = (listening: Listening): void => void open(linkTo(listening));
  return { listen: '127.0.0.1:0', dashboard: (close) => void close(), onListening };
}

async function cost(browser: Browser): Promise<Measurement> {
  const plan = await planWorkload('turns', 4, TURNS);
  const [watched, alone] = await byTurns(
    3,
    async () => {
      const page = await browser.newPage();
      const hosting = hostingFor((link) => page.goto(link));
      return elapsedMsOf(runLive(plan, { hosting })).finally(() => page.close());
    },
    () => elapsedMsOf(runLive(plan)),
  );
  return {
    name: 'a contended run with one dashboard open',
    value: watched / alone,
    unit: '×',
    goal: { atMost: 1.1 },
    detail: `${watched.toFixed(0)} ms against ${alone.toFixed(0)} ms, with the browser on the same host`,
  };
}

async function seeking(browser: Browser, folder: string): Promise<Measurement> {
  const record = join(folder, 'long.rec');
  await execute(await planWorkload('turns', 4, 52_000), { engine: 'sim', record });
  const served = await serveRecording(record, '127.0.0.1:0');
  const start = performance.now();
  await served.indexed();
  const indexingMs = performance.now() - start;
  const page = await browser.newPage();
  await page.goto(linkTo(served));
  const slider = page.getByRole('slider');
  const steps = Number(await slider.getAttribute('max')) + 1;
  const random = new Random(1, 'steps');
  const times: number[] = [];
  while (times.length < 30) {
    const step = random.below(steps);
    const asked = performance.now();
    await slider.fill(`${step}`);
    await page.getByText(`Step ${(step + 1).toLocaleString('en')} of`).waitFor();
    times.push(performance.now() - asked);
  }
  await page.close();
  served.close();
  return {
    name: `the slowest of 30 steps to open, of ${steps.toLocaleString('en')}`,
    value: Math.max(...times) / 1000,
    unit: ' s',
    goal: { atMost: 1 },
    detail: `median ${median(times).toFixed(0)} ms, after ${(indexingMs / 1000).toFixed(1)} s to execute it once`,
  };
}

async function pageMemory(browser: Browser): Promise<Measurement> {
  const page = await browser.newPage();
  const devtools = await page.context().newCDPSession(page);
  const megabytesAfter = async (minutes: number): Promise<number> => {
    await sleep(minutes * 60_000);
    await devtools.send('HeapProfiler.collectGarbage');
    return (await devtools.send('Runtime.getHeapUsage')).usedSize / 1e6;
  };
  const stop = new AbortController();
  const hosting = hostingFor((link) => page.goto(link));
  const run = runLive(await makePlan({ target: 'showcase' }), { hosting, signal: stop.signal });
  const early = await megabytesAfter(WATCHED_MINUTES / 5);
  const late = await megabytesAfter((WATCHED_MINUTES * 4) / 5);
  stop.abort();
  await run;
  return {
    name: `the page's heap after ${WATCHED_MINUTES} minutes of the showcase`,
    value: late / early,
    unit: '×',
    goal: { atMost: 1.1 },
    detail: `${late.toFixed(1)} MB, against ${early.toFixed(1)} MB after ${WATCHED_MINUTES / 5}`,
  };
}

export default async function* benchmark(): AsyncGenerator<Measurement> {
  if (!BROWSER_OPTIONS.executablePath) {
    return yield { name: 'the dashboard', unit: '', detail: 'it needs Chromium' };
  }
  const folder = mkdtempSync(join(tmpdir(), 'smplab-bench-'));
  const browser = await chromium.launch(BROWSER_OPTIONS);
  try {
    yield await cost(browser);
    yield await seeking(browser, folder);
    yield await pageMemory(browser);
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
}
