import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, onTestFinished } from 'vitest';
import { smplab } from '../cli/smplab.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-quic'];

export const CHROMIUM =
  process.env.CHROMIUM ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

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
    launched ??= chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', ...QUIET] });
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
