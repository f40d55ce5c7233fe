import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { check, run } from '../../../library/index.js';
import { scratchFolder } from '../../support/scratch.js';
import { CLANGS, has } from './support.js';

const COMMAND = join(import.meta.dirname, '../../../dist/processes/cli/main.js');
const FIXTURES = join(import.meta.dirname, 'fixtures');

const LOCK_H = `#include <stdatomic.h>
static atomic_int held;
inline void lock(void) { while (atomic_exchange_explicit(&held, 1, memory_order_acquire)); }
inline void unlock(void) { atomic_store_explicit(&held, 0, UNLOCK); }
`;
const COUNT_C = `#include <pthread.h>
#include <lock.h>
int counter; /* compté */
void *add(void *unused) { lock(); counter++; unlock(); return 0; }
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, add, 0);
  add(0);
  return pthread_join(other, 0);
}
`;

function smplab(cwd, args, env = {}) {
  return execa(process.execPath, [COMMAND, ...args], { cwd, env, reject: false });
}

function checkText(text, options = {}) {
  const folder = scratchFolder({ 'program.c': text });
  return check(join(folder, 'program.c'), { record: join(folder, 'run.rec'), ...options });
}

afterEach(() => vi.unstubAllEnvs());

describe.runIf(has('clang'))('a C file', () => {
  it('is proved, shown to race once its unlock is relaxed, and offered the release back', async () => {
    const cwd = scratchFolder({ 'count.c': COUNT_C, 'my headers/lock.h': LOCK_H });
    const args = ['check', 'count.c', '-I', 'my headers'];
    const proved = await smplab(cwd, [...args, '-DUNLOCK=memory_order_release']);
    expect([proved.exitCode, proved.stdout]).toEqual([0, expect.stringContaining('c11')]);

    const relaxed = ['-D', 'UNLOCK=memory_order_relaxed', '--record', 'race.rec'];
    const { exitCode, stdout } = await smplab(cwd, [...args, ...relaxed, '--suggest-orders']);
    expect(exitCode).toBe(1);
    expect(stdout).toMatch(/a data race on counter: .* at count\.c:4/);
    expect(stdout).toMatch(/lock\.h:4 +give the store to held the order memory_order_release/);

    const replayed = await smplab(cwd, ['replay', 'race.rec'], { CLANG: 'no-such-clang' });
    expect([replayed.exitCode, replayed.stdout]).toEqual([1, expect.stringContaining('counter++')]);
    expect(readFileSync(join(cwd, 'race.rec'), 'latin1')).not.toContain(cwd);
  });

  it.each(CLANGS.filter((clang) => has(clang)))(
    'runs as its native build does under %s',
    async (clang) => {
      vi.stubEnv('CLANG', clang);
      const result = await run(join(FIXTURES, 'language.c'), { engine: 'sim', seed: 1 });
      const console = readFileSync(join(FIXTURES, 'language.txt'), 'utf8');
      expect(result).toMatchObject({ verdict: 'pass', console });
    },
  );

  it.each([
    ['a byte-order mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Latin-1', (text) => Buffer.from(text, 'latin1')],
  ])('reads the same with %s', async (_, save) => {
    const text = COUNT_C.replace('<lock.h>', '"lock.h"');
    const folder = scratchFolder({ 'count.c': save(text), 'lock.h': LOCK_H });
    const options = { defines: 'UNLOCK=memory_order_relaxed', record: join(folder, 'run.rec') };
    const { failure, explanation } = await check(join(folder, 'count.c'), options);
    expect(failure).toMatchObject({ kind: 'data-race', file: 'count.c', line: 4 });
    expect(JSON.stringify(explanation)).toContain('counter++');
  });

  it.each([
    [
      'an index beyond an array in a struct',
      'struct { int a[2], b; } s; int i = 2; return s.a[i];',
      'the index 2 is used on an array of 2',
    ],
    [
      'a local after its block',
      'static int *p; { int inner = 1; p = &inner; } return *p;',
      'a dead local variable: a load from inner',
    ],
    ['a call of NULL', 'void (*volatile f)(void) = 0; f(); return 0;', 'a call of NULL'],
  ])('has a memory-error for %s', async (_, body, message) => {
    const { failure } = await checkText(
      `int f(void) {\n${body}\n}\nint main(void) { return f(); }`,
    );
    expect(failure).toMatchObject({ kind: 'memory-error', line: 2 });
    expect(failure.message).toContain(message);
  });

  it.each([
    ['__asm__ volatile("mfence");', 'inline assembly is not supported'],
    ['void *p = &&out; goto *p; out:;', "a label's address is not supported"],
    ['int missing(void); missing();', '`missing` is not defined'],
    ['extern int elsewhere; elsewhere++;', '`elsewhere` is not defined'],
  ])('is refused at the line of %s', async (statement, problem) => {
    const text = `void never(void) { __asm__("hlt"); }\nint main(void) {\n${statement}\n}`;
    await expect(checkText(text)).rejects.toThrow(`program.c:3: ${problem}`);
  });
});

describe.runIf(has('clang'))('clang', () => {
  it('is asked for by name when it is missing, but only for C', async () => {
    const cwd = scratchFolder({ 'a.c': 'int main(void) {}' });
    const env = { CLANG: 'no-such-clang' };
    const { exitCode, stderr } = await smplab(cwd, ['check', 'a.c'], env);
    expect([exitCode, stderr]).toEqual([
      3,
      expect.stringMatching(/no-such-clang.*apt install clang/s),
    ]);
    expect((await smplab(cwd, ['check', join(FIXTURES, 'faults.ll')], env)).exitCode).toBe(0);
  });

  it('has its errors passed on as it words them', async () => {
    const cwd = scratchFolder({ 'a.c': 'int main(void) {\n  return nothing;\n}' });
    const { exitCode, stderr } = await smplab(cwd, ['check', 'a.c']);
    expect(exitCode).toBe(3);
    expect(stderr).toContain("a.c:2:10: error: use of undeclared identifier 'nothing'");
  });

  it('gets names and macros as they are, with no shell and not as options', async () => {
    const name = '-o $(touch made) .c';
    const cwd = scratchFolder({ [name]: '#include <stdio.h>\nint main(void) { puts(TEXT); }' });
    const args = ['run', '--engine=sim', '-D', 'TEXT="$(touch made); `id`"', '--', name];
    const { exitCode, stdout } = await smplab(cwd, args);
    expect([exitCode, stdout]).toEqual([0, expect.stringContaining('$(touch made); `id`')]);
    expect(existsSync(join(cwd, 'made'))).toBe(false);
  });

  it('is given no flag that would do nothing', async () => {
    const options = { defines: 'N=1' };
    await expect(check(join(FIXTURES, 'faults.ll'), options)).rejects.toThrow('only for a .c file');
  });
});
