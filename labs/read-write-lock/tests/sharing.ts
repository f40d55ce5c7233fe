// No reader leaves until all three are inside.
import { cpuCount, program, variable, word } from 'smplab/guest';
import { ReadWriteLock } from '../read-write-lock.js';

const lock = variable('lock', ReadWriteLock);
const inside = word('inside');

export default program({
  cpus: 3,
  async main() {
    await lock.startReading();
    await inside.fetchAdd(1);
    await inside.waitUntil((readers) => readers === cpuCount());
    await lock.stopReading();
  },
});
