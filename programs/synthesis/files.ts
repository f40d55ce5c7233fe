/**
 * Synthesis's threads race to create one file and append to it, and it is read back from the RAM
 * disk, mapped, and removed while in use.
 */
import { array, assert, cpuCount, PAGE_BYTES, param, print, readBytes } from '../../guest/index.js';
import { u8, variable, word, writeBytes } from '../../guest/index.js';
import { synthesis } from '../../kernel/synthesis/index.js';
import * as os from '../../libos/synthesis/index.js';
import { inParallel, refusalOf } from './support.js';

const RECORD_BYTES = 12;
/** So that the records cross from one block to the next. */
const LOG_START = PAGE_BYTES - 2.5 * RECORD_BYTES;
const MAPPED_AT = 0x8000_0000;
const LARGE_FILE_BYTES = 60 * PAGE_BYTES;

const records = param('records', 4);
const creators = word('creators');
const buffers = variable('buffers', array(array(u8, 64), cpuCount() + 1));
const buffer = buffers.at(cpuCount());

const record = (thread: number, index: number): string =>
  `${thread}:${index}`.padEnd(RECORD_BYTES, '.');

async function raceToCreate(): Promise<void> {
  await inParallel(cpuCount(), async (thread) => {
    const refusal = await refusalOf(() => os.openFile('log', 'create', buffers.at(thread)));
    if (refusal !== 'file exists') await creators.fetchAdd(1);
  });
  assert((await creators.load()) === 1, 'two threads created the same file');
  await print(`${cpuCount()} threads tried to create one file, and one did.`);
}

/** The threads inherit one descriptor, and so share one position. */
async function appendTogether(): Promise<void> {
  const log = await os.openFile('log', 'write', buffer);
  await os.seek(log, LOG_START);
  await inParallel(cpuCount(), async (thread) => {
    for (let index = 0; index < records; index++) {
      await os.writeText(log, record(thread, index), buffers.at(thread));
    }
  });
  await os.close(log);
}

/** The last close dropped the file's buffer, so this comes from the disk. */
async function readBack(): Promise<void> {
  const log = await os.openFile('log', 'read', buffer);
  await os.seek(log, LOG_START);
  let text = '';
  for (let piece; (piece = await os.readText(log, buffer));) text += piece;
  assert((await refusalOf(() => os.write(log, buffer))) === 'read-only');
  await os.close(log);

  assert(text.length === cpuCount() * records * RECORD_BYTES, 'the log has the wrong length');
  const found: string[] = text.match(new RegExp(`.{${RECORD_BYTES}}`, 'g')) ?? [];
  for (let thread = 0; thread < cpuCount(); thread++) {
    const own = found.filter((entry) => entry.startsWith(`${thread}:`));
    const whole = own.length === records && own.every((entry, at) => entry === record(thread, at));
    assert(whole, `thread ${thread}'s records were lost or torn`);
  }
  await print(`They appended ${found.length} records, which came back from the disk whole.`);
}

async function changeThroughAMapping(): Promise<void> {
  const writing = await os.openFile('log', 'write', buffer);
  await os.map(writing, MAPPED_AT, 'write');
  await os.close(writing);
  await writeBytes(MAPPED_AT, [42]);
  await os.unmap(MAPPED_AT);

  const reading = await os.openFile('log', 'read', buffer);
  await os.remove('log', buffer);
  assert((await refusalOf(() => os.openFile('log', 'read', buffer))) === 'no such file');
  await os.read(reading, buffer);
  assert((await readBytes(buffer.address, 1))[0] === 42, 'a store to the mapped file was lost');
  await os.close(reading);
  await print('A store through a mapping reached the file, which stayed readable once removed.');
}

async function makeLargeFile(name: string): Promise<string | undefined> {
  const file = await os.openFile(name, 'write', buffer);
  await os.seek(file, LARGE_FILE_BYTES);
  const refusal = await refusalOf(() => os.writeText(file, 'end', buffer));
  await os.close(file);
  return refusal;
}

async function fillTheDisk(): Promise<void> {
  assert((await makeLargeFile('first')) === undefined);
  assert((await makeLargeFile('second')) === 'disk full');
  await os.remove('first', buffer);
  assert((await makeLargeFile('second')) === undefined, "a removed file's blocks were not freed");
  await print('A second large file was refused with "disk full", until the first was removed.');
}

export default synthesis({
  cpus: 4,
  async main() {
    await raceToCreate();
    await appendTogether();
    await readBack();
    await changeThroughAMapping();
    await fillTheDisk();
  },
});
