/**
 * The files that are open. Each is known by a handle that is hard to guess, and whoever has that may
 * use it: so a child needs no permission of its own for what it inherits.
 */
import { array, cycleCount, struct, u32 } from '../../../guest/index.js';
import { SystemError } from '../errors.js';

const MAX_OPEN_FILES = 128;

/** It is free while `handle` is 0. */
export class OpenFile extends struct({
  handle: u32,
  inode: u32,
  flags: u32,
  offset: u32,
  holders: u32,
}) {}

export class OpenFiles extends struct({ secret: u32, files: array(OpenFile, MAX_OPEN_FILES) }) {
  async vacant(): Promise<OpenFile> {
    for (const file of this.files.all()) if (!(await file.handle.load())) return file;
    throw new SystemError('too-many-open', 'open');
  }

  /** Fills a vacant entry, which has no holders yet, and returns its handle. */
  async occupy(file: OpenFile, inode: number, flags: number): Promise<number> {
    const stirred = Math.imul((await this.secret.load()) ^ (await cycleCount()), 0x9e37_79b1);
    await this.secret.store(stirred ^ (stirred >>> 15));
    const handle = ((stirred >>> 8) + 1) * MAX_OPEN_FILES + this.files.indexOf(file);
    await file.handle.store(handle);
    await file.inode.store(inode);
    await file.flags.store(flags);
    await file.offset.store(0);
    await file.holders.store(0);
    return handle;
  }

  async find(handle: number, access = 0): Promise<OpenFile> {
    const file = this.files.at(handle % MAX_OPEN_FILES);
    const isOpen = handle !== 0 && (await file.handle.load()) === handle;
    if (isOpen && ((await file.flags.load()) & access) === access) return file;
    throw new SystemError('bad-descriptor', 'a file');
  }

  async includes(number: number): Promise<boolean> {
    for (const { handle, inode } of this.files.all()) {
      if ((await handle.load()) && (await inode.load()) === number) return true;
    }
    return false;
  }
}
