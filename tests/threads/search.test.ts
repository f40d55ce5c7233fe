import { expect, test } from 'vitest';
import { check } from '../../library/index.js';
import { folderForFile, scratchFolder } from '../support/scratch.js';
import { outcomeOf, SCENES } from './scenes.js';

const record = `${folderForFile()}/failure.rec`;
const checkScene = (scene) => check(SCENES, { params: { scene }, record });

test.each([
  ['mutex', 'pass'],
  ['condition', 'pass'],
  ['results', 'pass'],
  ['atomically beside atomics', 'pass'],
  ['wrong mutex', 'data-race'],
  ['no signal', 'deadlock'],
  ['spurious wake-up', 'assertion'],
])('the search of "%s" gives %s', async (scene, outcome) => {
  expect(outcomeOf(await checkScene(scene))).toBe(outcome);
});

test('a use after free names the block, and has the stacks of its allocation and its free', async () => {
  const { failure } = await checkScene('use after free');
  expect(failure.kind).toBe('memory-error');
  expect(failure.message).toContain('a load from Node#1.value');
  const lines = failure.related.map(
    ({ stack }) => stack.find(({ file }) => file === 'scenes.ts').line,
  );
  expect(lines).toEqual([failure.line - 1, failure.line + 1]);
});

test('a pass says that threads which start threads are ordered, where that could hide a failure', async () => {
  const folder = scratchFolder({
    'nested.ts': `import { spawn, threadProgram } from 'smplab/threads';
      const startAnother = async () => (await spawn(() => {})).join();
      export default threadProgram({ main: async () => (await spawn(startAnother)).join() });`,
  });
  const caveatsUnder = async (memoryModel) =>
    (await check(`${folder}/nested.ts`, { memoryModel })).caveats;
  expect(await caveatsUnder('c11')).toEqual([expect.stringContaining('other than main')]);
  expect(await caveatsUnder('sc')).toEqual([]);
});
