/** Runs the same command in this tree and in release 0.1.0. */
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { execa, execaNode } from 'execa';
import { host } from '../../base/host.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import type { RunResult } from '../../machine/result.js';

const RELEASE_COMMIT = 'ab7e2b7';

/** A built copy of the release: the folder that `SMPLAB_RELEASE` names, or one made from git history. */
export async function releaseFolder(): Promise<string> {
  if (process.env.SMPLAB_RELEASE) return resolve(process.env.SMPLAB_RELEASE);
  // Its page cannot be built under a `node_modules`.
  const folder = join(host.cachesFolder, `smplab-${RELEASE_COMMIT}`);
  const stamp = join(folder, '.built');
  if (existsSync(stamp)) return folder;
  console.error(`Building ${RELEASE_COMMIT} in ${folder}…`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const archive = join(folder, 'source.tar');
  await execa('git', ['archive', '--output', archive, RELEASE_COMMIT], { cwd: PACKAGE_ROOT });
  await execa('tar', ['-xf', archive], { cwd: folder });
  await execa('npm', ['ci', '--ignore-scripts'], { cwd: folder });
  await execa('npm', ['run', 'build'], { cwd: folder });
  writeFileSync(stamp, '');
  return folder;
}

/** Gives `use` an empty folder, and removes it with whatever recordings are left there. */
export async function inScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'smplab-bench-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs the command of the smplab in `root` with `--json`, and returns what it prints. */
export async function smplab<Result = RunResult>(
  root: string,
  args: readonly string[],
  { cwd, input = '' }: { cwd: string; input?: string },
): Promise<Result> {
  const command = join(root, 'dist', 'processes', 'cli', 'main.js');
  const options = { cwd, input, reject: false };
  const { stdout, stderr, exitCode } = await execaNode(command, [...args, '--json'], options);
  if (exitCode === undefined || exitCode > 2) {
    throw new Error(`smplab ${args.join(' ')} failed in ${root}: ${stderr || stdout}`);
  }
  return JSON.parse(stdout) as Result;
}
