import { describe, expect, test } from 'vitest';
import { RELEASES, setOf, today } from './releases.js';
import { readDisk } from './stored.js';

describe.each(RELEASES)('of release %s', (release) => {
  const { expected, slowSurfaces, copyOfSet, goneFrom } = setOf(release);

  test('every file on the disk image reads back whole', async () => {
    expect(await readDisk(today, copyOfSet())).toEqual(expected.disk);
  });

  test.each(slowSurfaces)('nothing in the list of %s is gone', async (surface) => {
    expect(await goneFrom(surface)).toEqual([]);
  });
});
