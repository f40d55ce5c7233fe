import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { runLive } from '../../../engines/live/run-live.js';
import { PACKAGE_ROOT } from '../../../base/installation.js';
import { folderForFile } from '../../support/scratch.js';
import { fixture, lineOf, planFor } from '../../support/guest.js';

const live = async (name, settings) => runLive(await planFor(fixture(name), settings));

function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // An orphan that nobody has reaped yet has ended all the same.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

it('the hub and each CPU are processes of their own, and none outlives the run', async () => {
  const result = await live('counter.ts', { cpus: 4, params: { rounds: 500, fixed: 1 } });
  const pids = [result.hubPid, ...result.cpus.map(({ pid }) => pid)];
  expect(result).toMatchObject({ verdict: 'pass', memory: { counter: 2000 } });
  expect(new Set([...pids, process.pid]).size).toBe(6);
  expect(pids.filter(isAlive)).toEqual([]);
});

it('a context moves between processes', async () => {
  const result = await live('kernel.ts', { cpus: 2, params: { scenario: 'migrate' } });
  expect(result).toMatchObject({ console: '0,3 1,3\n', migrations: 6 });
});

it('the timer follows the wall clock', async () => {
  const result = await live('instructions.ts', { params: { scenario: 'ticks' }, tickMs: 20 });
  expect(result.verdict).toBe('pass');
  expect(result.elapsedMs).toBeGreaterThan(50);
});

it('a deadlock is noticed across processes', async () => {
  const { failure } = await live('instructions.ts', { cpus: 3, params: { scenario: 'deadlock' } });
  expect(failure.message).toMatch(/CPU 0 waits on row\[1\].*CPU 1 is halted/);
});

it('a guest that never yields is ended by the timeout, at its line', async () => {
  const result = await live('instructions.ts', { params: { scenario: 'spins' }, timeoutMs: 2000 });
  expect(result).toMatchObject({
    verdict: 'unknown',
    cpus: [{ state: 'running', line: await lineOf('instructions.ts', 'spins') }],
  });
});

describe.runIf(process.platform === 'linux')('no process or socket is left after', () => {
  const folder = folderForFile();

  async function startEndlessRun() {
    const args = [
      'run',
      fixture('instructions.ts'),
      '--cpus',
      '2',
      '--param',
      'scenario=announces',
    ];
    const launcher = spawn(
      process.execPath,
      [join(PACKAGE_ROOT, 'dist/processes/cli/main.js'), ...args],
      {
        cwd: folder,
        detached: true,
        env: { ...process.env, TMPDIR: folder },
      },
    );
    let errors = '';
    launcher.stderr.on('data', (text) => (errors += text));
    const closed = once(launcher, 'close');
    await once(launcher.stdout, 'data');
    const { pid } = launcher;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ');
    const [hub, ...cpus] = children.map(Number);
    expect(cpus).toHaveLength(2);
    const ended = async () => {
      const [status] = await closed;
      await vi.waitUntil(() => ![hub, ...cpus].some(isAlive), 60_000);
      expect(readdirSync(folder).filter((name) => name.startsWith('smplab-'))).toEqual([]);
      return { status, errors };
    };
    return { pid, hub, cpus, ended };
  }

  it.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s to the process group', async (signal) => {
    const { pid, ended } = await startEndlessRun();
    process.kill(-pid, signal);
    expect(await ended()).toEqual({ status: 2, errors: '' });
  });

  it('a killed launcher, even with a CPU that is frozen', async () => {
    const { pid, cpus, ended } = await startEndlessRun();
    process.kill(cpus[0], 'SIGSTOP');
    process.kill(pid, 'SIGKILL');
    await ended();
  });

  it('a dead hub', async () => {
    const { hub, ended } = await startEndlessRun();
    process.kill(hub, 'SIGKILL');
    expect(await ended()).toEqual({
      status: 4,
      errors: expect.stringContaining("hub's process was killed"),
    });
  });

  it('a dead CPU', async () => {
    const { cpus, ended } = await startEndlessRun();
    process.kill(cpus[1], 'SIGKILL');
    expect(await ended()).toEqual({
      status: 4,
      errors: expect.stringContaining("CPU 1's process"),
    });
  });
});
