import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { check } from '../../../library/index.js';
import { scratchFolder } from '../../support/scratch.js';
import { has } from './support.js';

const HEADERS = ['assert', 'pthread', 'stdarg', 'stdatomic', 'stdlib'].map(
  (name) => `#include <${name}.h>\n`,
);

/** With `flags`, by way of LLVM's text for the host. */
function checkC(text, flags) {
  const folder = scratchFolder({ 'a.c': HEADERS.join('') + text });
  if (flags) execFileSync('clang', ['-w', '-S', '-emit-llvm', ...flags, 'a.c'], { cwd: folder });
  return check(join(folder, flags ? 'a.ll' : 'a.c'), { record: join(folder, 'run.rec') });
}

const PROVED = { verdict: 'pass', caveats: [] };

describe.runIf(has('clang')).each([
  ['C', undefined],
  ["LLVM's text with no debug information", ['-O0']],
])('a value that was never set, in %s', (_, flags) => {
  it.each([
    ['a number', 'int main() { int x; assert(!x); }'],
    ['an element', 'int main() { int x[2]; x[0] = 0; assert(!x[1]); }'],
    ['a copied field', 'int main() { struct { int a, b; } s, t; s.a = 0; t = s; assert(!t.b); }'],
    ['a bit field', 'int main() { struct { unsigned a : 3; } *s = malloc(4); assert(!s->a); }'],
    ['a result', 'int f(int a) { if (a) return 1; } int main() { assert(!f(0)); }'],
  ])('gives a caveat if it is %s', async (_, text) => {
    const caveats = [expect.stringMatching(/only (0|one value) was tried/)];
    expect(await checkC(text, flags)).toMatchObject({ verdict: 'pass', caveats });
  });

  it('gives none if nothing relies on it', async () => {
    const text = `int f(int a) { if (a) return 1; }
      int main() {
        struct { unsigned a : 3, b : 3; int unused; } s, *t = malloc(sizeof s);
        s.a = 0; s.b = 2; t->b = 1; *t = s; f(0);
        assert(t->b == 2);
      }`;
    expect(await checkC(text, flags)).toMatchObject(PROVED);
  });
});

describe.runIf(has('clang'))('a C program', () => {
  it("finds a thread's number stored before that thread starts", async () => {
    const text = `pthread_t t;
      void *f(void *_) { assert(pthread_equal(t, pthread_self())); return 0; }
      int main() { pthread_create(&t, 0, f, 0); pthread_exit(&t); }`;
    expect(await checkC(text)).toMatchObject(PROVED);
  });

  it.each([
    ['release', undefined],
    ['relaxed', 'data-race'],
  ])('is judged on an atomic in a new block that a %s store publishes', async (order, kind) => {
    const text = `atomic_int *_Atomic shared;
      void *f(void *_) { atomic_int *block = shared; if (block) *block = 1; return 0; }
      int main() {
        pthread_t t;
        pthread_create(&t, 0, f, 0);
        atomic_store_explicit(&shared, malloc(4), memory_order_${order});
      }`;
    const { verdict, failure } = await checkC(text);
    expect([verdict, failure?.kind]).toEqual([kind ? 'fail' : 'pass', kind]);
  });

  it("outlives only the outermost of main's locals", async () => {
    const text = (local) => `void *f(void *v) { *(int *)v = 1; return 0; }
      int main() { pthread_t t; int outer; { int inner; pthread_create(&t, 0, f, &${local}); } }`;
    expect(await checkC(text('outer'))).toMatchObject(PROVED);
    expect((await checkC(text('inner'))).failure?.kind).toBe('memory-error');
  });

  it('is told that a thread which starts threads is ordered more than in C', async () => {
    const text = `void *f(void *again) { pthread_t t; if (again) pthread_create(&t, 0, f, 0); return 0; }
      int main() { pthread_t t; pthread_create(&t, 0, f, &t); }`;
    const caveats = [expect.stringContaining('A thread other than main starts or joins')];
    expect(await checkC(text)).toMatchObject({ verdict: 'pass', caveats });
  });

  it('reads nothing unset in an optimised loop over further arguments', async () => {
    const text = `int sum(int n, ...) {
        va_list list; int total = 0;
        for (va_start(list, n); n > 0; n--) total += va_arg(list, double);
        return total;
      }
      int main() { return sum(2, 1.0, 2.0) - 3; }`;
    expect(await checkC(text, ['-O1'])).toMatchObject(PROVED);
  });

  it.each([
    ['C23', "int main() { return 1'000 - 1000; }"],
    ['the oldest C', 'add(a, b) char b; { return a + b; } main() { return add(1, 2) - 3; }'],
  ])('may be written in %s', async (_, text) => {
    expect(await checkC(text)).toMatchObject(PROVED);
  });
});

describe("LLVM's text that describes something vast", () => {
  function checkLlvm(top, body) {
    const folder = scratchFolder({ 'a.ll': `${top}\ndefine i32 @main() {\n${body}\nret i32 0\n}` });
    return check(join(folder, 'a.ll'), { record: join(folder, 'run.rec') });
  }
  const CUBE = '[999 x [999 x [999 x i8]]]';
  const chain = Array.from({ length: 2100 }, (_, n) => `%${n + 1} = getelementptr i8, ptr %${n}`);
  const doubling = Array.from({ length: 60 }, (_, n) => `%t${n + 1} = type { %t${n}, %t${n} }`);

  it.each([
    ['a type', ['%t0 = type { i8 }', ...doubling].join('\n'), '%1 = alloca %t60'],
    ['a chain of pointers', '', ['%0 = alloca i8', ...chain].join('\n')],
    ['a load', '', `%1 = load ${CUBE}, ptr null`],
    ['a store', '', 'store [3000000000 x i8] zeroinitializer, ptr null'],
    ['a vector', '', '%1 = add <50000000 x i8> zeroinitializer, zeroinitializer'],
    ['a parameter', `define void @f(${CUBE} %0) {\nret void\n}`, 'call void @f()'],
  ])('is refused at its line if that is %s', async (_, top, body) => {
    await expect(checkLlvm(top, body)).rejects.toThrow(/a\.ll:\d+: this is too large/);
  });

  it('is checked if that is only a struct of the debug information that holds itself twice', async () => {
    const top = [
      '@g = global i32 0, !dbg !0',
      '!0 = !DIGlobalVariable(name: "g", type: !1)',
      '!1 = !DICompositeType(tag: DW_TAG_structure_type, size: 32, elements: !2)',
      '!2 = !{!3, !3}',
      '!3 = !DIDerivedType(tag: DW_TAG_member, name: "a", baseType: !1, size: 32)',
    ];
    const result = await checkLlvm(top.join('\n'), '%1 = load i32, ptr @g, align 4');
    expect(result).toMatchObject(PROVED);
  });
});
