/** Single-threaded programs must print here what their native builds print. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { run } from '../../../library/index.js';
import { scratchFolder } from '../../support/scratch.js';
import { CLANGS, has } from './support.js';

const FIXTURES = join(import.meta.dirname, 'fixtures');
const CSMITH_HEADERS = '/usr/include/csmith';
/** Csmith does not promise that a program ends. */
const ENDLESS = [2, 10, 16, 30];
const SEEDS = Array.from({ length: 35 }, (_, n) => n + 1).filter((n) => !ENDLESS.includes(n));

const COMPILERS = CLANGS.flatMap((clang) =>
  ['-O0', '-O2'].flatMap((level) => ['-m32', '-m64'].map((width) => [clang, level, width])),
);

function llvmOf(source, folder, [clang, ...flags]) {
  const file = join(folder, 'program.ll');
  execFileSync(clang, [...flags, '-w', '-g', '-S', '-emit-llvm', source, '-o', file]);
  return file;
}

async function expectOutput(target, console, options = {}) {
  const result = await run(target, { engine: 'sim', seed: 1, ...options });
  expect(result.failure).toBeUndefined();
  expect(result).toMatchObject({ verdict: 'pass', console });
}

describe.runIf(has(...CLANGS))('a little of every part of C', () => {
  const source = join(FIXTURES, 'language.c');
  const output = readFileSync(join(FIXTURES, 'language.txt'), 'utf8');

  it.each(COMPILERS)('runs as %s %s %s writes it', async (...compiler) => {
    await expectOutput(llvmOf(source, scratchFolder(), compiler), output);
  });
});

describe.runIf(has('csmith', 'clang', ...CLANGS))("Csmith's programs", () => {
  it.each(SEEDS)('give the native checksum with seed %i', async (seed) => {
    const cwd = scratchFolder();
    const source = join(cwd, 'program.c');
    const size = ['--max-funcs', '4', '--max-array-len-per-dim', '4'];
    execFileSync('csmith', ['--seed', `${seed}`, '--no-argc', ...size, '-o', source], { cwd });
    // One in three goes through smplab's own flags and headers, and the rest through each compiler.
    const compiler =
      seed % 3 === 1 ? undefined : COMPILERS[(5 * seed + (seed >> 2)) % COMPILERS.length];
    const layout = compiler ? [compiler[2]] : ['-m32', '-malign-double'];
    const headers = `-I${CSMITH_HEADERS}`;
    execFileSync('clang', [...layout, '-w', headers, source, '-o', 'native'], { cwd });
    const output = execFileSync(join(cwd, 'native'), { encoding: 'utf8' });
    if (compiler) await expectOutput(llvmOf(source, cwd, [...compiler, headers]), output);
    else await expectOutput(source, output, { includes: CSMITH_HEADERS });
  });
});
