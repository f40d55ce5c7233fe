/**
 * Processes share a disk through the file server: directories, permissions and inherited descriptors.
 *
 * With an image for a disk, it also counts its runs. docs/kernels/files.md says how to give it one.
 */
import { assert, param, print } from '../../guest/index.js';
import { chmod, close, decodeText, diskUsage, dup, errorOf, forkTo, mkdir } from '../vos.js';
import { mountDisk, open, read, readDirectory, readFile, remove, rename } from '../vos.js';
import { setuid, sync, vosProgram, write, writeFile } from '../vos.js';
import { expectChild, expectError } from './expect.js';

const records = param('records', 4);
const WRITERS = 3;
const GUEST = 100;
const HOME = '/files';

async function readText(path: string): Promise<string> {
  return decodeText(await readFile(path));
}

/** The children share one offset, so none writes over another. */
async function writeTogether(path: string): Promise<void> {
  const log = await open(path, 'w');
  const writers: number[] = [];
  for (let writer = 0; writer < WRITERS; writer++) {
    const pid = await forkTo(async () => {
      const copy = await dup(log);
      for (let record = 0; record < records; record++) await write(copy, `${writer} ${record}\n`);
    });
    writers.push(pid);
  }
  await close(log);
  for (const pid of writers) await expectChild(pid);

  const seen = Array.from({ length: WRITERS }, () => 0);
  for (const line of (await readText(path)).split('\n').slice(0, -1)) {
    const [writer, record] = line.split(' ').map(Number);
    assert(record === seen[writer]++, `the record '${line}' is torn or out of order`);
  }
  assert(
    seen.every((count) => count === records),
    'a record was lost',
  );
  await print(`${WRITERS} processes wrote ${WRITERS * records} records through one open file.`);
}

/** Permissions are checked by `open`, so a descriptor is a right that can be handed down. */
async function keepSecret(path: string): Promise<void> {
  await writeFile(path, 'for root');
  await chmod(path, 0o600);
  const inherited = await open(path);
  const child = await forkTo(async () => {
    await setuid(GUEST);
    await expectError('denied', "opening root's file", () => open(path));
    await expectError('denied', "removing root's file", () => remove(path));
    assert(decodeText(await read(inherited)) === 'for root', 'the descriptor was not inherited');
  });
  await expectChild(child);
  await close(inherited);
  await print(
    `User ${GUEST} could not open root's file, and could read the one that it inherited.`,
  );
}

/** Whenever the machine is killed, the file holds the old count or the new one. */
async function countRun(path: string): Promise<void> {
  const runs = (await errorOf(() => readFile(path))) ? 1 : Number(await readText(path)) + 1;
  await writeFile(`${path}.new`, `${runs}\n`);
  await rename(`${path}.new`, path);
  await sync();
  await print(`This is run ${runs} on this disk.`);
}

export default vosProgram({
  cpus: 4,
  async main() {
    await mountDisk();
    if (!(await readDirectory('/')).includes(HOME.slice(1))) await mkdir(HOME);
    await writeTogether(`${HOME}/log`);
    await keepSecret(`${HOME}/secret`);
    await countRun(`${HOME}/runs`);
    const { total, free } = await diskUsage();
    await print(
      `${HOME} holds ${(await readDirectory(HOME)).join(', ')}; ${(total - free) / 1024} KiB are in use.`,
    );
  },
});
