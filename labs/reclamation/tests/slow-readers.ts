// CPU 1 starts to read version 1, and CPU 2 version 2. Neither stops until the writer has made version 6.
import { assert, param, program, word } from 'smplab/guest';
import { startReading, stopReading } from '../reclaim.js';
import { blocks } from '../settings.js';
import { replace, replaceAndExpectNoGarbage, start } from './writer.js';

const LAST_VERSION = 6;
const mostGarbage = param('mostGarbage', LAST_VERSION);

const published = word('published', 1);
const readers = word('readers');

async function write(): Promise<void> {
  for (let version = 2; version <= LAST_VERSION; version++) {
    await readers.waitUntil((count) => count === Math.min(version - 1, 2));
    await replace(version);
    const garbage = (await blocks.load()) - 1;
    assert(garbage <= mostGarbage, `two readers keep ${garbage} old blocks from being freed`);
    await published.swap(version);
  }
}

async function readSlowly(wanted: number): Promise<void> {
  await published.waitUntil((version) => version === wanted);
  const settings = await startReading();
  await readers.fetchAdd(1);
  await published.waitUntil((version) => version === LAST_VERSION);
  assert((await settings.version.load()) === wanted, 'a reader has the wrong settings');
  await stopReading();
}

export default program({
  cpus: 3,
  setup: start,
  main: (cpu) => (cpu === 0 ? write() : readSlowly(cpu)),
  finish: replaceAndExpectNoGarbage,
});
