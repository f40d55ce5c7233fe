import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ESLint } from 'eslint';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT, smplab } from '../cli/smplab.js';
import { fixture } from '../support/guest.js';
import { scratchFolder } from '../support/scratch.js';

it.each([
  'export const system = process.platform;',
  'export const { getuid } = process;',
  "export { homedir } from 'node:os';",
  "import * as os from 'os'; os.type();",
  "import { platform } from 'node:process'; String(platform);",
])('only base/host.ts may say: %s', async (code) => {
  const eslint = new ESLint({ cwd: ROOT });
  const isRefusedIn = async (filePath) => {
    const [{ messages }] = await eslint.lintText(code, { filePath });
    return messages.some(({ message }) => message.includes('Only base/host.ts'));
  };
  const files = ['base/host.ts', 'base/text.ts', 'engines/live/x.ts', 'scripts/x.js'];
  expect(await Promise.all(files.map(isRefusedIn))).toEqual([false, true, true, true]);
});

it.skipIf(process.platform === 'win32').each([
  ['just fits', 85, true],
  ['is a byte too long', 86, false],
  ['is far too long', 250, false],
])('a cluster runs, and is reached, when TMPDIR %s', async (_, bytes, isUsed) => {
  const parent = mkdtempSync('/tmp/hôte ');
  onTestFinished(() => rmSync(parent, { recursive: true }));
  const temporary = join(parent, 'x'.repeat(bytes - Buffer.byteLength(parent) - 1));
  mkdirSync(temporary);
  const cwd = scratchFolder({ 'mon prögramme.ts': readFileSync(fixture('ticking.ts')) });
  const options = { cwd, env: { TMPDIR: temporary } };

  const hub = smplab(['hub', 'mon prögramme.ts', '--param', 'ticks=3', '--json'], options);
  onTestFinished(async () => void (hub.kill(), await hub));
  const { value: advice } = await hub.iterable({ from: 'stderr' }).next();
  const [, address] = /--hub '?(unix:.*\/hub)/.exec(advice);
  expect(address.startsWith(`unix:${temporary}/`)).toBe(isUsed);
  // In /tmp, others' clusters may be running.
  const named = isUsed ? [] : ['--hub', address];
  expect((await smplab(['cpu', '--cpus', '2', ...named], options)).exitCode).toBe(0);
  expect(JSON.parse((await hub).stdout).verdict).toBe('pass');
  expect(readdirSync(temporary)).toEqual([]);
});
