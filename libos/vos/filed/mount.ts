/** Taking a disk into use: formatting a blank one, and putting right what a crash left. */
import { BLOCK_BYTES, readBytes, struct, u32 } from '../../../guest/index.js';
import { SystemError } from '../errors.js';
import { SUPERUSER } from '../procd/table.js';
import { BufferCache } from './buffer-cache.js';
import { flush, readBlock, writeBlock } from './disk.js';
import { geometryOf, LOG_HEAD, MAGIC, ROOT_INODE, SUPERBLOCK, Superblock } from './format.js';
import { VERSION, type Geometry } from './format.js';
import { Inode } from './inode.js';
import { Log } from './log.js';
import { Volume } from './volume.js';

export class Storage extends struct({
  cache: BufferCache,
  log: Log,
  firstFree: struct({ word: u32, inode: u32 }),
}) {
  async mount(blocks: number): Promise<Volume> {
    const geometry = geometryOf(blocks);
    await this.checkOrFormat(geometry);
    await this.log.recover(geometry);
    const volume = new Volume(geometry, this.cache, this.firstFree);
    const root = new Inode(volume, ROOT_INODE);
    if ((await root.kind()) === 'free') {
      await root.initialize('directory', 0o755, { user: SUPERUSER, group: SUPERUSER });
    } else {
      await this.destroyNameless(volume);
    }
    return volume;
  }

  private async checkOrFormat({ blocks, inodeStart, dataStart }: Geometry): Promise<void> {
    const { address } = this.log.scratch;
    const superblock = Superblock.at(address);
    await readBlock(SUPERBLOCK, address);
    if ((await superblock.magic.load()) === MAGIC) {
      if ((await superblock.version.load()) !== VERSION) {
        throw new SystemError('foreign-disk', 'mount');
      }
      if ((await superblock.blocks.load()) !== blocks) throw new SystemError('corrupt', 'mount');
      return;
    }
    for (let block = 0; block < dataStart; block = block === LOG_HEAD ? inodeStart : block + 1) {
      await readBlock(block, address);
      const isBlank = (await readBytes(address, BLOCK_BYTES)).every((byte) => byte === 0);
      if (!isBlank) throw new SystemError('foreign-disk', 'mount');
    }
    await superblock.magic.store(MAGIC);
    await superblock.version.store(VERSION);
    await superblock.blocks.store(blocks);
    await writeBlock(SUPERBLOCK, address);
    await flush();
  }

  /** Files that had been removed, and were still open when the machine stopped. */
  private async destroyNameless(volume: Volume): Promise<void> {
    for (let number = ROOT_INODE + 1; number < volume.geometry.inodes; number++) {
      const { kind, named } = await volume.inode(number, 'read');
      if (!(await kind.load()) || (await named.load())) continue;
      await this.log.makeRoomForRequest(this.cache);
      await new Inode(volume, number).destroy();
    }
  }
}
