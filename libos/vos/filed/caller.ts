import { PAGE_BYTES, PAGE_PRESENT, PAGE_WRITABLE, pageOf } from '../../../guest/index.js';
import { SELF } from '../../../kernel/xok/abi.js';
import { SystemError } from '../errors.js';
import { WINDOW_BYTES } from '../files/protocol.js';
import { pidOf } from '../identity.js';
import { entryFor } from '../memory/pager.js';
import { processInfo } from '../process/credentials.js';
import { FILE_WINDOW, OWN, PROCESSES, SPARE_SLOT } from '../state.js';
import { kernelTables, xok } from '../xok.js';
import type { Identity } from './inode.js';

/** The slot in which filed keeps the root capability. */
export const ROOT = SPARE_SLOT;

/** The sender of one request. The kernel vouches for `env`, and nobody for `frame`. */
export class Caller {
  private known: Identity | undefined;

  constructor(
    private readonly env: number,
    private readonly frame: number,
  ) {}

  async identity(): Promise<Identity> {
    if (this.known) return this.known;
    const info = await processInfo(await pidOf(this.env));
    if (!info) throw new SystemError('denied', 'the caller is no process');
    return (this.known = { user: info.user.effective, group: info.group.effective });
  }

  /** Maps the caller's window, which must have room for `bytes`, and returns its address. */
  async window(bytes: number): Promise<number> {
    const { frame } = this;
    if (bytes > WINDOW_BYTES || frame === 0 || frame % PAGE_BYTES !== 0) {
      throw new SystemError('invalid', 'the window');
    }
    if (pageOf(await entryFor(FILE_WINDOW)) !== frame) {
      await xok.pageMap(OWN, SELF, FILE_WINDOW, frame | PAGE_PRESENT | PAGE_WRITABLE, ROOT);
    }
    // filed can reach any page, so it must not be talked into using somebody else's. Now that this
    // one is mapped, it cannot change hands.
    const guard = await kernelTables.pageOf(frame).writer.load();
    if (guard?.name.join() === [PROCESSES, await pidOf(this.env)].join()) return FILE_WINDOW;
    throw new SystemError('denied', "that window is another process's");
  }
}
