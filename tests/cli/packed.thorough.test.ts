// It installs from npm's cache alone, which `npm ci` in this clone has filled.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, smplab } from './smplab.js';

const INSTALL = ['install', '--offline', '--no-audit', '--no-fund'];
const AUTHOR = ['-c', 'user.name=smplab', '-c', 'user.email=', '-c', 'commit.gpgsign=false'];

/** Each puts a line after one that is there, as docs/tasks/changing-a-kernel.md does. */
const NEW_SYSTEM_CALL = [
  ['kernel/xok/abi/calls.ts', "  'null',", "'double',"],
  [
    'kernel/xok/calls/index.ts',
    'null: taking(0, async () => {}),',
    'double: taking(1, async (_caller, number) => 2 * number),',
  ],
  ['libos/vos/xok.ts', 'null: Call<[]>;', 'double: Call<[number: number]>;'],
];

const MAIN = `
import { print } from 'smplab/guest';
import { vosProgram, xok } from 'smplab/vos';

export default vosProgram({ main: async () => print(\`twice 21 is \${await xok.double(21)}\`) });
`;

async function makeProject(cwd) {
  const { exitCode, stderr } = await smplab(['init', '--kernel', 'xok'], { cwd });
  expect(exitCode, stderr).toBe(0);
  for (const [name, line, added] of NEW_SYSTEM_CALL) {
    const text = readFileSync(join(cwd, name), 'utf8');
    writeFileSync(join(cwd, name), text.replace(line, `${line}\n${added}`));
  }
  writeFileSync(join(cwd, 'main.ts'), MAIN);
  // So that npm chooses the versions that are in its cache.
  copyFileSync(join(ROOT, 'package-lock.json'), join(cwd, 'package-lock.json'));
  await execa('npm', [...INSTALL, '--package-lock-only'], { cwd });
  await execa('git', ['init'], { cwd });
  await execa('git', ['add', '.'], { cwd });
  await execa('git', [...AUTHOR, 'commit', '--message', 'Add a system call'], { cwd });
}

test('a changed kernel installs, type-checks and runs after git clone, from its own tarball', async () => {
  const [original, cwd] = [scratchFolder(), scratchFolder()];
  await makeProject(original);
  await execa('git', ['clone', original, cwd]);
  rmSync(join(original, 'vendor'), { recursive: true });

  const env = { SMPLAB_CACHE_DIR: scratchFolder() };
  const output = async (command, ...args) => (await execa(command, args, { cwd, env })).stdout;
  await output('npm', ...INSTALL);
  await output('npm', 'run', 'typecheck');
  expect(await output('npm', 'start')).toContain('twice 21 is 42');
  expect(await output('git', 'status', '--porcelain')).toBe('');

  const packed = await output(
    'tar',
    '-tzf',
    ...(await output('git', 'ls-files', 'vendor')).split('\n'),
  );
  expect(packed).toContain('package/labs/tlb-shootdown/lab.yaml');
  expect(packed).not.toContain('solutions/');
});
