// A server's settings, which are read all the time and seldom changed.
import { array, pointer, struct, u32, variable, word } from 'smplab/guest';
import { allocate, free } from 'smplab/threads';

/** A block on the heap. `next` and `stamp` are yours, to use or not. */
export class Settings extends struct({ version: u32, next: u32, stamp: u32 }) {}

const SettingsPointer = pointer(() => Settings);

export const current = variable('current', SettingsPointer);

/** For the tests: how many blocks have been published, and not yet destroyed. */
export const blocks = word('blocks');
const blanks = variable('blanks', array(SettingsPointer, 8));

/** All the blocks are made at the start. So no address comes back, and every late use shows. */
export async function makeBlocks(): Promise<void> {
  for (const blank of blanks.all()) await blank.store(await allocate(Settings));
}

/** Makes a new block the current one, and returns the old. */
export async function publish(version: number): Promise<Settings | undefined> {
  const fresh = (await blanks.at(version).load())!;
  await blocks.fetchAdd(1);
  await fresh.version.store(version);
  return current.swap(fresh);
}

/** For the tests, which take no copy or stand-in for the real thing. */
export async function isPublished(block: Settings): Promise<boolean> {
  const version = await block.version.load();
  return version > 0 && block === (await blanks.at(version).load());
}

export async function destroy(block: Settings): Promise<void> {
  await free(block);
  await blocks.fetchSub(1);
}
