import { appendFileSync, cpSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaNode } from 'execa';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../base/installation.js';
import { scratchFolder } from '../support/scratch.js';
import { TestMachine } from './harness.js';

const COPIED = ['package.json', 'dist/base', 'dist/compiler', 'dist/machine', 'machine'];

/** A package with the real compiler and a tiny kernel. Each step is a process, as for a user. */
function tinyPackage() {
  const folder = scratchFolder({
    'package/kernel/limits.ts': 'export const N = 1;',
    'package/kernel/other.ts': 'export const M = 10;',
    'package/kernel/index.ts': "export * from './limits.js'; export * from './other.js';",
    'package/programs/sum.ts':
      "import * as kernel from '../kernel/index.js';\nexport default kernel.N + kernel.M;",
    'package/tools/litmus/interpreter/main.ts': 'export default 0;',
    'package/libc/index.ts': 'export {};',
    'package/compile.js': `
      import { createRequire } from 'node:module';
      import { builtinImage } from './dist/compiler/builtins/index.js';
      import { compile } from './dist/compiler/index.js';
      const name = process.argv[2];
      const image = await (name.endsWith('.ts') ? compile(name) : builtinImage(name));
      const require = createRequire(import.meta.url);
      const typescript = require.resolve('typescript') in require.cache;
      console.log(JSON.stringify({ image, typescript }));`,
    'mine.ts': "import { N } from 'smplab/kernel'; export default N;",
    'cache/.keep': '',
  });
  let root = join(folder, 'package');
  for (const path of COPIED)
    cpSync(join(PACKAGE_ROOT, path), join(root, path), { recursive: true });
  // The other exports name files that the tiny package lacks.
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  manifest.exports = { './kernel': manifest.exports['./kernel'] };
  writeFileSync(join(root, 'package.json'), JSON.stringify(manifest));
  symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(folder, 'node_modules'));

  const cache = join(folder, 'cache');
  const node = (script, ...args) =>
    execaNode(join(root, script), args, {
      cwd: folder,
      env: { SMPLAB_CACHE_DIR: cache },
      nodeOptions: [],
    });
  const cached = (kind) =>
    readdirSync(cache)
      .filter((name) => name.endsWith(kind))
      .map((name) => join(cache, name));
  return {
    cached,
    file: (path) => join(root, path),
    /** One number for each translation in the cache, which changes when it is made again. */
    translations: () => cached('.module').map((file) => statSync(file).ino),
    async install() {
      await node('dist/compiler/builtins/build.js');
      renameSync(root, join(folder, 'installed'));
      root = join(folder, 'installed');
    },
    async compile(name) {
      const { image, typescript } = JSON.parse((await node('compile.js', name)).stdout);
      return { value: new TestMachine(image).load().entry, typescript, code: image.code };
    },
  };
}

test('in a clone, a module is translated once, and again when what it imports changes', async () => {
  const clone = tinyPackage();
  const first = await clone.compile('sum');
  const kept = clone.translations();
  expect(first).toMatchObject({ value: 11, typescript: true });
  expect(kept).toHaveLength(4);

  for (const image of clone.cached('.image')) rmSync(image);
  expect(await clone.compile('sum')).toEqual({ ...first, typescript: false });
  expect(await clone.compile('mine.ts')).toMatchObject({ value: 1 });
  expect(clone.translations()).toEqual(kept);

  // The program's own text stays the same, but its `kernel.N` is now another module's binding.
  writeFileSync(clone.file('kernel/limits.ts'), "export { M as N } from './other.js';");
  expect(await clone.compile('sum')).toMatchObject({ value: 20 });
  expect(clone.translations().filter((each, n) => each === kept[n])).toHaveLength(1);

  for (const file of [...clone.cached('.image'), ...clone.cached('.module')]) {
    writeFileSync(file, readFileSync(file).fill(0, 40, 44));
  }
  expect(await clone.compile('sum')).toMatchObject({ value: 20, typescript: true });
});

test('an installed package translates nothing, until its kernel or its compiler changes', async () => {
  const installed = tinyPackage();
  await installed.install();
  expect(await installed.compile('sum')).toMatchObject({ value: 11, typescript: false });
  expect(await installed.compile('mine.ts')).toMatchObject({ value: 1 });
  expect(installed.translations()).toHaveLength(0);

  writeFileSync(installed.file('kernel/limits.ts'), 'export const N = 2;');
  expect(await installed.compile('sum')).toMatchObject({ value: 12 });
  expect(installed.translations()).toHaveLength(3);

  appendFileSync(installed.file('dist/compiler/translate/module.js'), '// Changed.');
  expect(await installed.compile('sum')).toMatchObject({ value: 12, typescript: true });
  expect(installed.translations()).toHaveLength(4);
});

test('a kernel that forgets an `await` is refused each time, and cannot be packed', async () => {
  const clone = tinyPackage();
  appendFileSync(clone.file('kernel/other.ts'), '\nasync function f() { f(); }');
  const refusal = /other\.ts:2.*not awaited/;
  await expect(clone.compile('sum')).rejects.toThrow(refusal);
  await expect(clone.compile('sum')).rejects.toThrow(refusal);
  await expect(clone.install()).rejects.toThrow(refusal);
});
