import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { replay } from '../../../library/replay.js';
import { run } from '../../../library/run.js';
import { smplab } from '../../cli/smplab.js';
import { BLOCK, checkDisk } from '../../support/disk.js';
import { folderForFile } from '../../support/scratch.js';
import { numbersUpTo } from '../../support/shell.js';

const folder = folderForFile();

test('a synced file outlives SIGKILL, and a live run of a UTF-16 script reads it, and replays without the image', async () => {
  mkdirSync(join(folder, 'machine'));
  const [file, image, record] = ['machine/cluster.yaml', 'machine/disk.img', 'disk.rec'].map(
    (name) => join(folder, name),
  );
  writeFileSync(file, 'program: vos/shell\ncpus: 1\ndisk: { image: disk.img, size: 128KiB }\n');
  const input = 'seq 500 > kept; sync; echo synced; yes > junk; sleep 9999\n';
  const victim = smplab(['run', file, '--engine', 'sim', '--timeout', '100s'], { input });
  try {
    expect(String(await once(victim.stdout, 'data'))).toBe('synced\n');
    if (process.platform === 'linux') {
      await expect(run(file, { engine: 'sim' })).rejects.toThrow('another run is using');
    }
  } finally {
    victim.kill('SIGKILL');
    await victim;
  }
  expect(checkDisk(readFileSync(image).subarray(BLOCK)).files['/kept']).toBe(numbersUpTo(500));

  const { stdout } = await smplab(['run', file, '--record', record, '--json'], {
    input: Buffer.from('\ufeffwc kept\r\n', 'utf16le'),
  });
  const live = JSON.parse(stdout);
  expect(live).toMatchObject({ verdict: 'pass', console: '500 500 1892 kept\n' });
  rmSync(image);
  expect(await replay(record)).toMatchObject({ console: live.console, digest: live.digest });
});
