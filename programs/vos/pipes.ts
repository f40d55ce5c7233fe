/**
 * Two processes write to one pipe, and every record reaches the reader whole and in order.
 *
 * They write more than it holds. Its ledger is shared by CMR (Chen, Section 4.3.3).
 */
import { assert, param, print } from '../../guest/index.js';
import { close, forkTo, onSignal, pipe, read, SIGPIPE, vosProgram, write } from '../vos.js';
import { expectChild, expectError } from './expect.js';

const records = param('records', 3);
const WRITERS = 2;
const RECORD_BYTES = 100;

function recordOf(writer: number, number: number): Uint8Array {
  return Uint8Array.from({ length: RECORD_BYTES }, (_, at) => (at ? number + at : writer));
}

/** Stops at the end of the data, which comes once every writer has closed the pipe. */
async function readAll(fd: number): Promise<number[]> {
  const bytes: number[] = [];
  for (let piece = await read(fd); piece.length > 0; piece = await read(fd)) bytes.push(...piece);
  return bytes;
}

function checkRecords(bytes: number[]): void {
  assert(bytes.length === WRITERS * records * RECORD_BYTES, `${bytes.length} bytes arrived`);
  const seen = Array.from({ length: WRITERS }, () => 0);
  for (let start = 0; start < bytes.length; start += RECORD_BYTES) {
    const record = bytes.slice(start, start + RECORD_BYTES);
    const [writer] = record;
    assert(record.join() === recordOf(writer, seen[writer]++).join(), 'a record was torn or lost');
  }
}

async function writeToNobody(): Promise<void> {
  const [reading, writing] = await pipe();
  await close(reading);
  await onSignal(SIGPIPE, 'ignore');
  await expectError('broken-pipe', 'writing with no reader', () => write(writing, [1]));
  await expectError('bad-descriptor', 'reading the wrong end', () => read(writing));
}

export default vosProgram({
  cpus: 4,
  async main() {
    const [reading, writing] = await pipe();
    const writers: number[] = [];
    for (let writer = 0; writer < WRITERS; writer++) {
      const pid = await forkTo(async () => {
        for (let number = 0; number < records; number++) {
          await write(writing, recordOf(writer, number));
        }
      });
      writers.push(pid);
    }
    await close(writing);
    checkRecords(await readAll(reading));
    for (const pid of writers) await expectChild(pid);
    await print(`${WRITERS * records} records from ${WRITERS} writers arrived whole and in order.`);
    await writeToNobody();
  },
});
