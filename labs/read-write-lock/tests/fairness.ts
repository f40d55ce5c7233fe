// Writers and readers come back for ever. With --starvation, each must get in again and again.
import { param, program, progress, variable } from 'smplab/guest';
import { ReadWriteLock } from '../read-write-lock.js';

const writers = param('writers', 1);

const lock = variable('lock', ReadWriteLock);

async function read(): Promise<void> {
  await lock.startReading();
  progress();
  await lock.stopReading();
}

async function write(): Promise<void> {
  await lock.startWriting();
  progress();
  await lock.stopWriting();
}

export default program({
  cpus: 3,
  async main(cpu) {
    for (;;) await (cpu < writers ? write() : read());
  },
});
