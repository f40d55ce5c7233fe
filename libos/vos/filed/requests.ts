/** What filed does for each request. Nothing that a caller says is trusted. */
import { BLOCK_BYTES, readBytes, writeBytes } from '../../../guest/index.js';
import { READ, WRITE } from '../descriptors/kinds.js';
import { SystemError, type ErrorCode } from '../errors.js';
import { APPEND, CREATE, EXCLUSIVE, MAX_NAME_BYTES, TRUNCATE } from '../files/protocol.js';
import { MAY_READ, MAY_WRITE, WINDOW_BYTES, type FileRequest } from '../files/protocol.js';
import { MAX_ID, SUPERUSER } from '../procd/table.js';
import { binaryOf, bytesOfBinary } from '../text.js';
import type { Caller } from './caller.js';
import { Directory, existing, walk, type Place } from './directory.js';
import { Inode, MAX_FILE_BYTES } from './inode.js';
import type { Log } from './log.js';
import type { OpenFile, OpenFiles } from './open-files.js';
import type { Volume } from './volume.js';

const MAX_MODE = 0o777;
const NAMES_PER_WINDOW = Math.floor(WINDOW_BYTES / (MAX_NAME_BYTES + 1));

type Reply = Promise<number[] | void>;

function insist(condition: unknown, otherwise: ErrorCode): asserts condition {
  if (!condition) throw new SystemError(otherwise, 'filed');
}

export class Requests implements Record<FileRequest, (...words: number[]) => Reply> {
  constructor(
    private readonly volume: Volume,
    private readonly log: Log,
    private readonly openFiles: OpenFiles,
    private readonly caller: Caller,
  ) {}

  async open(pathBytes: number, flags: number, mode: number): Reply {
    const file = await this.openFiles.vacant();
    const place = await this.place(pathBytes);
    const isNew = !place.inode && flags & CREATE;
    const inode = isNew ? await this.create(place, 'file', mode) : existing(place);
    if (!isNew) {
      insist(!(flags & EXCLUSIVE), 'exists');
      insist((await inode.kind()) === 'file', 'is-directory');
      const rights = (flags & READ ? MAY_READ : 0) | (flags & (WRITE | TRUNCATE) ? MAY_WRITE : 0);
      await inode.demand(rights, await this.caller.identity());
      if (flags & TRUNCATE) await inode.truncate();
    }
    return [await this.openFiles.occupy(file, inode.number, flags)];
  }

  async read(_sent: number, handle: number, maxBytes: number): Reply {
    const file = await this.openFiles.find(handle, READ);
    const [inode, window] = [await this.inodeOf(file), await this.caller.window(maxBytes)];
    const length = await inode.read(await file.offset.load(), window, maxBytes);
    await file.offset.fetchAdd(length);
    return [length];
  }

  async write(length: number, handle: number): Reply {
    const file = await this.openFiles.find(handle, WRITE);
    const inode = await this.inodeOf(file);
    const offset =
      (await file.flags.load()) & APPEND ? await inode.size() : await file.offset.load();
    await inode.write(offset, await this.caller.window(length), length);
    await file.offset.store(offset + length);
  }

  async seek(handle: number, distance: number, origin: number): Reply {
    const file = await this.openFiles.find(handle);
    const origins = [0, await file.offset.load(), await (await this.inodeOf(file)).size()];
    const offset = origins[origin] + (distance | 0);
    insist(offset >= 0 && offset <= MAX_FILE_BYTES, 'invalid');
    await file.offset.store(offset);
    return [offset];
  }

  async hold(handle: number): Reply {
    await (await this.openFiles.find(handle)).holders.fetchAdd(1);
  }

  async release(handle: number): Reply {
    const file = await this.openFiles.find(handle);
    if ((await file.holders.fetchAdd(-1)) > 1) return;
    await file.handle.store(0);
    await this.destroyIfUnused(await this.inodeOf(file));
  }

  /** Also checks that the caller has `rights`. */
  async stat(pathBytes: number, rights: number): Reply {
    const inode = existing(await this.place(pathBytes));
    if ((await inode.kind()) === 'directory') {
      await inode.demand(rights, await this.caller.identity());
    }
    const { kind, mode, user, group, size } = await inode.fields();
    const words: number[] = [];
    for (const field of [kind, mode, user, group, size]) words.push(await field.load());
    return words;
  }

  /** Gives the names from slot `first` on that fit, and the slot to go on from, or 0. */
  async list(pathBytes: number, first: number): Reply {
    const directory = await Directory.of(existing(await this.place(pathBytes)));
    await directory.demand(MAY_READ, await this.caller.identity());
    const slots = await directory.slots();
    const end = Math.min(slots, first + NAMES_PER_WINDOW);
    const names: (string | undefined)[] = [];
    for (let slot = first; slot < end; slot++) names.push(await directory.nameIn(slot));
    const bytes = bytesOfBinary(names.filter(Boolean).join('/'));
    await writeBytes(await this.caller.window(bytes.length), bytes);
    return [bytes.length, end < slots ? end : 0];
  }

  async mkdir(pathBytes: number, mode: number): Reply {
    const place = await this.place(pathBytes);
    insist(!place.inode, 'exists');
    await this.create(place, 'directory', mode);
  }

  async remove(pathBytes: number): Reply {
    const place = await this.place(pathBytes);
    const [inode, parent] = [existing(place), await this.parentToChange(place)];
    await this.checkRemovable(inode);
    await parent.unlink(place.name);
    await this.dropName(inode);
  }

  async rename(bothBytes: number, sourceBytes: number): Reply {
    const both = await this.text(bothBytes);
    const [from, to] = [both.slice(0, sourceBytes), both.slice(sourceBytes)];
    const identity = await this.caller.identity();
    const source = await walk(this.volume, from, identity);
    const target = await walk(this.volume, to, identity);
    const inode = existing(source);
    if (from === to) return;
    insist(!to.startsWith(`${from}/`), 'invalid');
    const oldParent = await this.parentToChange(source);
    const newParent = await this.parentToChange(target);
    if (target.inode) {
      const kind = await inode.kind();
      insist(
        (await target.inode.kind()) === kind,
        kind === 'file' ? 'is-directory' : 'not-directory',
      );
      await this.checkRemovable(target.inode);
    }
    await newParent.link(target.name, inode);
    await oldParent.unlink(source.name);
    if (target.inode) await this.dropName(target.inode);
  }

  async chmod(pathBytes: number, mode: number): Reply {
    const inode = existing(await this.place(pathBytes));
    const { user } = await this.caller.identity();
    insist(mode <= MAX_MODE, 'invalid');
    insist(user === SUPERUSER || user === (await (await inode.fields()).user.load()), 'denied');
    await (await inode.fields('modify')).mode.store(mode);
  }

  async chown(pathBytes: number, user: number, group: number): Reply {
    const inode = existing(await this.place(pathBytes));
    insist(user <= MAX_ID && group <= MAX_ID, 'invalid');
    insist((await this.caller.identity()).user === SUPERUSER, 'denied');
    const fields = await inode.fields('modify');
    await fields.user.store(user);
    await fields.group.store(group);
  }

  sync(): Reply {
    return this.log.commit(this.volume.cache);
  }

  async usage(): Reply {
    return [this.volume.dataBlocks * BLOCK_BYTES, (await this.volume.freeBlocks()) * BLOCK_BYTES];
  }

  /** A copy, since the caller's other threads can go on writing to the window. */
  private async text(bytes: number): Promise<string> {
    return binaryOf(await readBytes(await this.caller.window(bytes), bytes));
  }

  private async place(pathBytes: number): Promise<Place> {
    return walk(this.volume, await this.text(pathBytes), await this.caller.identity());
  }

  private async inodeOf(file: OpenFile): Promise<Inode> {
    return new Inode(this.volume, await file.inode.load());
  }

  private async parentToChange({ parent }: Place): Promise<Directory> {
    insist(parent, 'invalid');
    await parent.demand(MAY_WRITE, await this.caller.identity());
    return parent;
  }

  private async create(place: Place, kind: 'file' | 'directory', mode: number): Promise<Inode> {
    insist(mode <= MAX_MODE, 'invalid');
    const owner = await this.caller.identity();
    const parent = await this.parentToChange(place);
    const inode = new Inode(this.volume, await this.volume.findFreeInode());
    await parent.link(place.name, inode);
    await inode.initialize(kind, mode, owner);
    return inode;
  }

  private async checkRemovable(inode: Inode): Promise<void> {
    if ((await inode.kind()) === 'file') return;
    insist(await (await Directory.of(inode)).isEmpty(), 'not-empty');
  }

  private async dropName(inode: Inode): Promise<void> {
    await (await inode.fields('modify')).named.store(0);
    await this.destroyIfUnused(inode);
  }

  private async destroyIfUnused(inode: Inode): Promise<void> {
    if (await (await inode.fields()).named.load()) return;
    if (!(await this.openFiles.includes(inode.number))) await inode.destroy();
  }
}
