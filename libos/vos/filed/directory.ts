/** Directories, and the walk along a path. A name here has one character for each of its bytes. */
import { readBytes, writeBytes } from '../../../guest/index.js';
import { SystemError } from '../errors.js';
import { MAX_NAME_BYTES, MAY_SEARCH } from '../files/protocol.js';
import { binaryOf, bytesOfBinary } from '../text.js';
import { DirectoryEntry, ROOT_INODE } from './format.js';
import { Inode, type Identity } from './inode.js';
import type { Use, Volume } from './volume.js';

export class Directory extends Inode {
  static async of(inode: Inode): Promise<Directory> {
    if ((await inode.kind()) !== 'directory') throw new SystemError('not-directory', 'a path');
    return new Directory(inode.volume, inode.number);
  }

  async slots(): Promise<number> {
    return Math.floor((await this.size()) / DirectoryEntry.bytes);
  }

  async nameIn(slot: number): Promise<string | undefined> {
    const entry = await this.entry(slot, 'read');
    return (await entry.inode.load()) ? nameOf(entry) : undefined;
  }

  async isEmpty(): Promise<boolean> {
    return (await this.slotWhere(async ({ inode }) => (await inode.load()) !== 0)) === undefined;
  }

  async lookUp(name: string): Promise<Inode | undefined> {
    const slot = await this.slotOf(name);
    if (slot === undefined) return undefined;
    const inode = new Inode(this.volume, await (await this.entry(slot, 'read')).inode.load());
    if (['file', 'directory'].includes(await inode.kind())) return inode;
    throw new SystemError('corrupt', 'a name for no file');
  }

  /** Makes `name` lead to `inode`. If there is no room for that, nothing has changed. */
  async link(name: string, inode: Inode): Promise<void> {
    const slot =
      (await this.slotOf(name)) ??
      (await this.slotWhere(async ({ inode }) => (await inode.load()) === 0)) ??
      (await this.slots());
    const entry = await this.entry(slot, 'modify');
    await entry.inode.store(inode.number);
    await entry.nameBytes.store(name.length);
    await writeBytes(entry.name.address, bytesOfBinary(name));
    await this.growTo((slot + 1) * DirectoryEntry.bytes);
  }

  async unlink(name: string): Promise<void> {
    await (await this.entry((await this.slotOf(name))!, 'modify')).inode.store(0);
  }

  private slotOf(name: string): Promise<number | undefined> {
    return this.slotWhere(
      async (entry) =>
        (await entry.nameBytes.load()) === name.length &&
        (await entry.inode.load()) !== 0 &&
        (await nameOf(entry)) === name,
    );
  }

  private async slotWhere(
    matches: (entry: DirectoryEntry) => Promise<boolean>,
  ): Promise<number | undefined> {
    const slots = await this.slots();
    for (let slot = 0; slot < slots; slot++) {
      if (await matches(await this.entry(slot, 'read'))) return slot;
    }
    return undefined;
  }

  private async entry(slot: number, use: Use): Promise<DirectoryEntry> {
    const address = await this.addressOf(slot * DirectoryEntry.bytes, use);
    if (address === 0) throw new SystemError('corrupt', 'a hole in a directory');
    return DirectoryEntry.at(address);
  }
}

async function nameOf({ name, nameBytes }: DirectoryEntry): Promise<string> {
  return binaryOf(await readBytes(name.address, Math.min(await nameBytes.load(), MAX_NAME_BYTES)));
}

/** Where a path leads. Only the root has no parent. */
export interface Place {
  readonly parent: Directory | undefined;
  readonly name: string;
  readonly inode: Inode | undefined;
}

export async function walk(volume: Volume, path: string, caller: Identity): Promise<Place> {
  let place: Place = { parent: undefined, name: '', inode: new Inode(volume, ROOT_INODE) };
  for (const name of path === '' ? [] : path.split('/')) {
    if (['', '.', '..'].includes(name)) throw new SystemError('invalid', 'a path');
    if (name.length > MAX_NAME_BYTES) throw new SystemError('name-too-long', 'a path');
    const parent = await Directory.of(existing(place));
    await parent.demand(MAY_SEARCH, caller);
    place = { parent, name, inode: await parent.lookUp(name) };
  }
  return place;
}

export function existing({ inode }: Place): Inode {
  if (!inode) throw new SystemError('not-found', 'a path');
  return inode;
}
