// CPU 0 replaces the settings twice, while the others read them.
import { assert, param, program } from 'smplab/guest';
import { startReading, stopReading } from '../reclaim.js';
import { isPublished } from '../settings.js';
import { replace, replaceAndExpectNoGarbage, start } from './writer.js';

const reads = param('reads', 1);

export default program({
  cpus: 2,
  setup: start,
  async main(cpu) {
    if (cpu === 0) {
      await replace(2);
      await replace(3);
      return;
    }
    for (let read = 0; read < reads; read++) {
      const settings = await startReading();
      assert(await isPublished(settings), 'a reader was given a block that was never current');
      await stopReading();
    }
  },
  finish: replaceAndExpectNoGarbage,
});
