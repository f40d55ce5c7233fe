import { chromium } from 'playwright-core';
import { afterAll, onTestFinished } from 'vitest';
import { BROWSER_OPTIONS } from '../../bench/support/browser.js';
import { smplab } from '../cli/smplab.js';

export const CHROMIUM = BROWSER_OPTIONS.executablePath;

/** Starts a command with `--dashboard`, and reads its links. Ctrl-C ends it after the test. */
export async function serve(args, options = {}) {
  const command = smplab([...args, '--dashboard', options.port ?? '0'], options);
  const interrupt = async () => (command.kill('SIGINT'), await command);
  onTestFinished(interrupt);
  let said = '';
  const links = await new Promise((resolve, reject) => {
    command.stderr.on('data', (text) => {
      const [, full, read] = /dashboard: (\S+)\n(?:read-only: (\S+)\n)?/.exec((said += text)) ?? [];
      if (full && (read || options.env?.SMPLAB_READ_TOKEN)) resolve({ full, read });
    });
    command.then(({ stderr }) => reject(new Error(`it ended with no dashboard: ${stderr}`)));
  });
  return { ...links, interrupt };
}

/** Gives a function that opens a page. Any error in one, or request to elsewhere, fails its test. */
export function browsing() {
  let launched;
  afterAll(async () => (await launched)?.close());
  return async (link) => {
    launched ??= chromium.launch(BROWSER_OPTIONS);
    const page = await (await launched).newPage({ viewport: { width: 1280, height: 900 } });
    const trouble = [];
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('request', (request) => {
      if (new URL(request.url()).origin !== new URL(link).origin) trouble.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      if (trouble.length > 0) throw new Error(trouble.join('\n'));
    });
    await page.goto(link);
    return page;
  };
}
