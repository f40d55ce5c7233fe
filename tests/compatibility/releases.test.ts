import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { RELEASES, setOf, today } from './releases.js';
import { runClusterFile } from './stored.js';

describe.each(RELEASES)('of release %s', (release) => {
  const { set, expected, quickSurfaces, copyOfSet, goneFrom } = setOf(release);

  test.each(Object.keys(expected.recordings))('%s replays to the same end', async (name) => {
    const { replay } = await today.library();
    const replayed = await replay(join(set, 'recordings', `${name}.rec`));
    // After a divergence the rest is copied from the file, and so proves nothing by itself.
    expect(replayed.divergence).toBeUndefined();
    const { verdict, failure, digest } = replayed;
    expect({ verdict, kind: failure?.kind, digest }).toEqual(expected.recordings[name]);
  });

  test('the cluster file gives the same machine', async () => {
    expect(await runClusterFile(today, copyOfSet())).toMatchObject(expected.cluster);
  });

  test.each(quickSurfaces)('nothing in the list of %s is gone', async (surface) => {
    expect(await goneFrom(surface)).toEqual([]);
  });
});
