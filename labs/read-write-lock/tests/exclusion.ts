// Each CPU reads or writes, in every mix, and CPU 0 then has a second go.
import { assert, choose, program, variable, word } from 'smplab/guest';
import { ReadWriteLock } from '../read-write-lock.js';

const lock = variable('lock', ReadWriteLock);
const isHalfWritten = word('isHalfWritten');

async function read(): Promise<void> {
  await lock.startReading();
  assert(!(await isHalfWritten.load()), 'a reader and a writer are inside together');
  await lock.stopReading();
}

async function write(): Promise<void> {
  await lock.startWriting();
  assert(!(await isHalfWritten.load()), 'two writers are inside together');
  await isHalfWritten.store(1);
  await isHalfWritten.store(0);
  await lock.stopWriting();
}

export default program({
  cpus: 3,
  async main(cpu) {
    for (let left = cpu === 0 ? 2 : 1; left > 0; left--) {
      if (await choose(2)) await write();
      else await read();
    }
  },
});
