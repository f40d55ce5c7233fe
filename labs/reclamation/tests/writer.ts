// What the tests' one writer does.
import { assert } from 'smplab/guest';
import { retire } from '../reclaim.js';
import { blocks, makeBlocks, publish } from '../settings.js';

export async function start(): Promise<void> {
  await makeBlocks();
  await publish(1);
}

export async function replace(version: number): Promise<void> {
  const old = await publish(version);
  if (old) await retire(old);
}

/** For when every reader has finished. */
export async function replaceAndExpectNoGarbage(): Promise<void> {
  await replace(7);
  assert((await blocks.load()) === 1, 'nobody was reading, yet retire() left an old block unfreed');
}
