import { expect, test } from 'vitest';
import { compileMany } from '../../compiler/index.js';
import { TestMachine, machineFor, scratch, write } from './harness.js';

test('every form of import and export reaches its binding', async () => {
  const machine = await machineFor({
    'main.ts': `
      import unnamed, { a as renamed, b, inner, Named, chosen } from './lib';
      import * as all from './lib/index.js';
      import Anonymous from './lib/b.ts';
      const a = 'own';
      export default async () => {
        const held = all;
        for (let i = 0; i < 1; i++);
        return [a, renamed, b, inner.b, await unnamed(), new Named().n, new Anonymous().n, chosen,
          all.a, Object.keys(held), held === all];
      };`,
    'lib/index.ts': `
      export * from './a'; export * as inner from './b'; export { b } from './b';
      export { default as Named } from './a'; export { default as chosen } from './c';
      export default async function () { return 'default'; }`,
    'lib/a.ts': `const { x: a } = { x: 'a' }; export { a }; export type T = 1;
      export default class Named { n = 1; }`,
    'lib/b.ts': `export const b = 'b'; export default class { n = 2; }`,
    'lib/c.ts': `const table = { key: 'c' }; export default table.key;`,
  });
  const keys = ['Named', 'a', 'b', 'chosen', 'default', 'inner'];
  expect(machine.bothWays()[1].value).toEqual([
    'own',
    'a',
    'b',
    'b',
    'default',
    1,
    2,
    'c',
    'a',
    keys,
    true,
  ]);
});

test('modules run once, depth first, and functions are hoisted across a cycle', async () => {
  const machine = await machineFor({
    'main.ts': `import { early } from './a'; import './b';
      export function hoisted() { return 'hoisted'; } export default () => early;`,
    'a.ts': `import { hoisted } from './main'; import './b'; export const early = hoisted();`,
    'b.ts': '',
  });
  expect(machine.run([machine.load()]).value).toBe('hoisted');
  expect(machine.modules).toEqual(['b.ts', 'a.ts', 'main.ts']);
});

test('an image holds no path of this machine, and is the same alone or in a batch', async () => {
  const text = "import { word } from 'smplab/guest'; export default word('w');";
  const [, batched] = await compileMany([write("import 'smplab/kernel';"), write(text)]);
  const { image } = await machineFor(text);
  expect(batched).toEqual(image);
  expect(JSON.stringify(image)).not.toContain(scratch);
  expect(JSON.stringify(image)).not.toContain(process.cwd());
  const sources = image.sources.map(({ path, origin }) => `${origin} ${path}`);
  expect(sources).toEqual(expect.arrayContaining(['user main.ts', 'guest guest/word.ts']));
  expect(() => new TestMachine({ ...image, version: 0 }).load()).toThrow(/image version 0/);
});

const AT_LOAD = [
  ["throw 'plain';", /main.ts:3: plain$/],
  ['const a = (null as any).b;', /main.ts:3: Cannot read properties of null/],
  ["assert(false, 'no good');", /main.ts:3: no good$/],
  [
    'const a = f(); function f() { return late; }\nconst late = 1;',
    /:3: Cannot access 'late' before/,
  ],
  ["(print as any)('');", /main.ts:3: .*without `await`/],
  ['while (true);', /main.ts:3: a plain function looped/],
  ['const kept = { it: [1].values() };', /main.ts:3: `kept` holds an iterator/],
];
const images = await compileMany(
  AT_LOAD.map(([line]) => write(`import { assert, print } from 'smplab/guest';\n\n${line}`)),
);

test.each(AT_LOAD.map((row, n) => [...row, images[n]]))(
  '%s is bad input when it loads',
  (_, message, image) => {
    const error = expect.objectContaining({
      name: 'InputError',
      message: expect.stringMatching(message),
    });
    expect(() => new TestMachine(image).load()).toThrow(error);
  },
);
