import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { HEADER_FOLDER, loadLibrary } from '../../compiler/c/library.js';
import { check, replay, run } from '../../library/index.js';
import { folderForFile } from '../support/scratch.js';

const folder = folderForFile();
const fixture = (name) => join(import.meta.dirname, 'fixtures', name);
const clang = (name, ...args) => execFileSync(name, ['-w', ...args], { encoding: 'utf8' });

function scene(name, { defines = [], ...options } = {}) {
  const record = join(folder, 'scene.rec');
  const all = [`SCENE=${name}`, ...defines];
  return { target: fixture('scenes.c'), defines: all, record, maxStates: 20_000, ...options };
}

function commentAt({ file, line }) {
  expect(file).toBe('scenes.c');
  const text = readFileSync(fixture(file), 'utf8').split('\n')[line - 1];
  return text.split('// ')[1]?.split(' ');
}

describe('what the library prints', () => {
  const source = fixture('output.c');
  const native = vi.fn(() => {
    clang('clang', source, '-o', join(folder, 'native'), '-pthread', '-lm', '-latomic');
    return execFileSync(join(folder, 'native'), { encoding: 'utf8' });
  });

  async function expectNative(target, engine = 'sim') {
    const result = await run(target, { engine, seed: 1, record: join(folder, 'out.rec') });
    expect(result.failure).toBeUndefined();
    expect(result.console).toBe(native.mock.results[0]?.value ?? native());
  }

  it.each(['sim', 'live'])("is what the host's prints, on %s", (engine) =>
    expectNative(source, engine),
  );

  it.each([
    ['clang-14', '-O0'],
    ['clang-19', '-O2'],
  ])("is the same with the host's headers, from %s %s", (name, level) => {
    const target = join(folder, `${name}.ll`);
    clang(name, level, '-g', '-S', '-emit-llvm', source, '-o', target);
    return expectNative(target);
  });
});

describe('the headers', () => {
  const headers = readdirSync(HEADER_FOLDER, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => relative(HEADER_FOLDER, join(parentPath, name)))
    .filter((name) => !/features|libc-header-start/.test(name));

  it('go together, and declare only functions that the library has', async () => {
    const input = headers.map((name) => `#include <${name}>\n`).join('');
    const flags = ['-target', 'i386-linux', '-nostdinc', '-I', HEADER_FOLDER, '-Werror'];
    const dump = ['-fsyntax-only', '-Xclang', '-ast-dump', '-x', 'c', '-'];
    const tree = execFileSync('clang', [...flags, ...dump], { input, encoding: 'utf8' });
    const names = [...tree.matchAll(/FunctionDecl .* (\w+) '/g)].map(([, name]) => name);
    const library = await loadLibrary();
    expect(names.length).toBeGreaterThan(300);
    expect(names.filter((name) => !library.function(name))).toEqual([]);
    expect(tree).not.toContain('CompoundStmt');
  });
});

describe('the search of a program that uses the library', () => {
  it.each([
    ...['recursive_mutex', 'read_write_lock', 'spinlock', 'barrier_rounds', 'run_once'],
    ...['semaphore_hands_over', 'futex_event', 'cleanup_handlers', 'c11_threads'],
    ...[
      'atomic_blocks',
      'genmc_threads',
      'main_keeps_a_lock',
      'accessor_is_atomic',
      'unset_bytes_are_only_copied',
    ],
  ])('proves %s, with no caveat', async (name) => {
    for (const memoryModel of ['c11', 'tso']) {
      const { verdict, failure, caveats } = await check(scene(name, { memoryModel }));
      expect([verdict, failure, caveats]).toEqual(['pass', undefined, []]);
    }
  });

  it.each([
    ['timed_waits_in_a_loop', 'reads the clock'],
    ['spinning_until_a_deadline', 'reads the clock'],
    ['daemon_ends_with_main', 'main can return while other threads are running'],
    ['endless_work', 'A loop in `works_for_ever` has no way out'],
    ['unset_block', 'Memory from malloc (flags) can be read before'],
    ['unset_local', '`number` can be read before'],
    ['rand_is_sampled', 'only 0, 1, 2 and RAND_MAX'],
    ['large_atomic', 'An atomic of 12 bytes'],
    ['abort_assumes', 'asks for any number'],
  ])('passes %s, and says what it left out', async (name, caveat) => {
    const { verdict, failure, caveats } = await check(scene(name));
    expect([verdict, failure]).toEqual(['pass', undefined]);
    expect(caveats).toContainEqual(expect.stringContaining(caveat));
  });

  it.each([
    ['default_mutex_twice', 'waits for mutex'],
    ['recursive_mutex_in_wait', 'locked more than once'],
    ['destroyed_mutex', 'it has been destroyed'],
    ['destroyed_while_locked', 'destroyed while it is locked'],
    ['destroyed_condition', 'a condition is used after it has been destroyed'],
    ['failed_try', 'a data race on data'],
    ['timed_lock_can_fail', 'pthread_mutex_timedlock'],
    ['writing_under_a_read_lock', 'a data race on data'],
    ['free_spinlock_unlocked', 'nobody holds'],
    ['unset_barrier', 'never initialised'],
    ['futex_woken_early', 'waits to be woken'],
    ['futex_wakes_for_no_reason', 'assert(atomic_load'],
    ['exit_hides_nothing', 'assert(!argument && ready)'],
    ['return_hides_nothing', 'assert(!argument && ready)'],
    ['daemon_outlives_main', 'nothing can ever change'],
    ['spinner_is_not_joined', 'spins on flags[0]'],
    ['endless_work_never_begins', 'spins on flags[0]'],
    ['endless_work_is_stuck', 'spins on flags[0]'],
    ['detached_twice', 'detached twice'],
    ['deleted_key', 'has been deleted'],
    ['copy_overflows', 'out of bounds'],
    ['zeros_need_a_release', 'a data race'],
    ['barriers_are_not_atomic', 'a data race on data'],
    ['strtok_is_shared', 'a data race'],
    ['every_remainder', 'rand() % 4'],
    ['bad_status', 'main returned 3'],
    ['abort_fails', 'abort() was called'],
    ['error_is_reached', 'reach_error() was called'],
  ])('fails %s at its own line', async (name, message) => {
    const { failure } = await check(scene(name));
    expect(failure?.message).toContain(message);
    expect(commentAt(failure)).toContain(name);
  });
});

describe('a program written for CDSChecker', () => {
  it.each([
    ['acquire', undefined],
    ['relaxed', 'data-race'],
  ])('is judged as it stands, with a load that is %s', async (order, kind) => {
    const options = { defines: `ORDER=memory_order_${order}`, record: join(folder, 'cds.rec') };
    const { verdict, failure } = await check(fixture('cds.c'), options);
    expect([verdict, failure?.kind]).toEqual([kind ? 'fail' : 'pass', kind]);
  });
});

describe('a call between a store and a load', () => {
  const buffering = (call, memoryModel) =>
    check(scene('store_buffering', { defines: [`BETWEEN=${call}`], memoryModel }));
  const LIGHT = [
    'free(malloc(4)), printf("a"), sched_yield(), usleep(1), (void)rand()',
    'clock_gettime(0, &time)',
    'pthread_once(&once, prepare), pthread_setspecific(key, &data), pthread_getspecific(key)',
  ];
  const LOCKING = [
    'pthread_mutex_trylock(&mutexes[own]), pthread_mutex_unlock(&mutexes[own])',
    'sem_wait(&own_semaphore), sem_post(&own_semaphore), pthread_cond_signal(&condition)',
    'syscall(SYS_futex, &own_semaphore, FUTEX_WAIT, 1, &time)',
  ];

  it.each([
    ...LIGHT.map((calls) => ['tso', calls]),
    ...[...LIGHT, ...LOCKING].map((calls) => ['c11', calls]),
  ])('is no fence under %s if it is %s', async (memoryModel, calls) => {
    const { failure } = await buffering(calls, memoryModel);
    expect(failure?.message).toContain('seen[0] || seen[1]');
  });

  it('is one under tso if it takes a lock', async () => {
    expect((await buffering(LOCKING[0], 'tso')).verdict).toBe('pass');
  });
});

describe('a run', () => {
  it('can detach more threads than there is room for at once', async () => {
    const { target, defines, record } = scene('many_detached');
    const { verdict, failure } = await run({ target, defines, record, engine: 'sim', seed: 1 });
    expect([verdict, failure]).toEqual(['pass', undefined]);
  });

  it('on CPU processes replays with no clang', async ({ onTestFinished }) => {
    const record = join(folder, 'live.rec');
    const live = await run(fixture('queue.c'), { engine: 'live', defines: 'JOBS=20', record });
    expect(live).toMatchObject({ verdict: 'pass', console: '210\n' });
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('PATH', '').stubEnv('CLANG', 'no-such-clang');
    expect(await replay(record)).toMatchObject({ verdict: 'pass', console: '210\n' });
  });
});
