import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium, type Browser, type Page } from 'playwright-core';
import { replay } from '../library/replay.js';
import { serveRecording, type ServedRecording } from '../library/serve-recording.js';
import { execute } from '../library/execute.js';
import type { Hosting, Listening } from '../engines/live/hosting.js';
import { runLive } from '../engines/live/run-live.js';
import { makePlan } from '../settings/index.js';
import type { View } from '../dashboard/views.js';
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

/** Makes the page's requests at the page's pace, which is all that a browser elsewhere costs. */
async function poll(link: string, signal: AbortSignal): Promise<void> {
  const { origin, hash } = new URL(link);
  const headers = { authorization: `Bearer ${hash.slice('#token='.length)}` };
  const ask = async (path: string): Promise<View> =>
    (await fetch(`${origin}/dashboard/${path}`, { headers, signal })).json() as Promise<View>;
  for (let turn = 0; ; turn++) {
    const { atMs } = await ask('view');
    await ask(`timeline?fromMs=${atMs - 1000}&toMs=${atMs}`);
    if (turn % 2 === 0) await ask('samples');
    await sleep(500, undefined, { signal });
  }
}

async function* cost(browser: Browser): AsyncGenerator<Measurement> {
  const plan = await planWorkload('turns', 4, TURNS);
  const watchedBy = (open: (link: string) => unknown): Promise<number> =>
    elapsedMsOf(runLive(plan, { hosting: hostingFor(open) }));
  const ways = {
    'from elsewhere'(): Promise<number> {
      const done = new AbortController();
      // It fails when the hub goes, which is how it ends.
      const watched = watchedBy((link) => poll(link, done.signal).catch(() => {}));
      return watched.finally(() => done.abort());
    },
    async 'by Chromium, which starts and draws on the same cores'(): Promise<number> {
      const page = await browser.newPage();
      return watchedBy((link) => page.goto(link)).finally(() => page.close());
    },
  };
  for (const [how, watch] of Object.entries(ways)) {
    const [watched, alone] = await byTurns(3, watch, () => elapsedMsOf(runLive(plan)));
    yield {
      name: `a contended run, watched ${how}`,
      value: watched / alone,
      unit: '×',
      goal: { atMost: 1.1 },
      detail: `${watched.toFixed(0)} ms, against ${alone.toFixed(0)} ms with no dashboard`,
    };
  }
}

/** Both are about a million steps. A plain replay looks at few of the steps that only hit. */
const RECORDINGS = {
  'of CPUs that take turns': () => planWorkload('turns', 4, 32_000),
  'of one CPU that only hits': () => planWorkload('locked', 1, 125_000),
};

async function timeOf(action: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

/** Jumps, and then the longest search that there is: for a breakpoint, through every step. */
async function timesToStep(page: Page, steps: number): Promise<number[]> {
  const reaches = (step: number): Promise<void> =>
    page.getByText(`Step ${(step + 1).toLocaleString('en')} of`).waitFor();
  const random = new Random(1, 'steps');
  const times: number[] = [];
  for (const step of [...Array.from({ length: 30 }, () => random.below(steps)), 0]) {
    times.push(
      await timeOf(() =>
        page
          .getByRole('slider')
          .fill(`${step}`)
          .then(() => reaches(step)),
      ),
    );
  }
  await page.getByRole('button', { name: 'Stop where never is written' }).click();
  times.push(await timeOf(() => page.keyboard.press('c').then(() => reaches(steps - 1))));
  return times;
}

async function* debugging(browser: Browser, folder: string): AsyncGenerator<Measurement> {
  const record = join(folder, 'long.rec');
  for (const [kind, plan] of Object.entries(RECORDINGS)) {
    await execute(await plan(), { engine: 'sim', record });
    const replayMs = await timeOf(() => replay(record));
    const page = await browser.newPage();
    let served!: ServedRecording;
    let indexed!: Promise<void>;
    const openingMs = await timeOf(async () => {
      served = await serveRecording(record, '127.0.0.1:0');
      indexed = served.indexed();
      await page.goto(linkTo(served));
      await page.getByText('the run ends').waitFor({ timeout: 0 });
    });
    const restMs = await timeOf(async () => {
      await indexed;
      await page.getByText(/Step [\d,]+ of/).waitFor();
    });
    const steps = Number(await page.getByRole('slider').getAttribute('max')) + 1;
    const times = await timesToStep(page, steps);
    await page.close();
    served.close();
    const recording = `${steps.toLocaleString('en')} steps ${kind}`;
    yield {
      name: `opening at the end of ${recording}`,
      value: openingMs / replayMs,
      unit: '×',
      goal: { atMost: 1 },
      detail: `${openingMs.toFixed(0)} ms, against ${replayMs.toFixed(0)} ms for a plain replay`,
    };
    yield {
      name: 'until every one of them can be shown',
      value: (openingMs + restMs) / replayMs,
      unit: '×',
      goal: { atMost: 1.1 },
      detail: `${(openingMs + restMs).toFixed(0)} ms`,
    };
    yield {
      name: `the slowest of ${times.length} moves among them`,
      value: Math.max(...times) / replayMs,
      unit: '×',
      goal: { atMost: 0.1 },
      detail: `${Math.max(...times).toFixed(0)} ms, and a median of ${median(times).toFixed(0)} ms`,
    };
  }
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
    yield* cost(browser);
    yield* debugging(browser, folder);
    if (WATCHED_MINUTES > 0) yield await pageMemory(browser);
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
}
