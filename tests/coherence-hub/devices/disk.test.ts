import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../../../library/check.js';
import { BLOCK, imageOf } from '../../support/disk.js';
import { folderForFile } from '../../support/scratch.js';
import { shellPlan } from '../../support/shell.js';

const folder = folderForFile();
const BLANK = Buffer.alloc(128 * BLOCK);

test.each([
  ['a text', Buffer.from('my thesis\n'), 'not a disk image'],
  ['a raw disk', BLANK, 'not a disk image'],
  ['a later version', imageOf(BLANK, 2), 'has version 2'],
  ['half an image', imageOf(BLANK).subarray(0, 5000), 'has 5000'],
  ['an image of no blocks', imageOf(Buffer.alloc(0)), 'header is damaged'],
])('%s is refused, and left as it was', async (_, bytes, problem) => {
  const image = join(folder, 'foreign.img');
  writeFileSync(image, bytes);
  await expect(shellPlan({ disk: { image } })).rejects.toThrow(problem);
  expect(readFileSync(image).equals(bytes)).toBe(true);
});

test('a folder, another size and a search are refused', async () => {
  const image = join(folder, 'blank.img');
  writeFileSync(image, imageOf(BLANK));
  await expect(shellPlan({ disk: { image: folder } })).rejects.toThrow('regular file');
  await expect(shellPlan({ disk: { image, size: '1MiB' } })).rejects.toThrow('cannot be resized');
  const search = check('vos/files', { strategy: 'random', config: { disk: { image } } });
  await expect(search).rejects.toThrow('disk.image');
});
