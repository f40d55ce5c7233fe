/**
 * Pipes between processes that need not trust each other (Chen, Section 4.3.3). Only the bookkeeping
 * goes through CMR: nothing is promised about the bytes themselves, so they are not worth copying.
 */
import { array, PAGE_BYTES, readBytes, struct, u32, u8, writeBytes } from '../../../guest/index.js';
import type { Word } from '../../../guest/index.js';
import { formatShared, openShared, sharedAt } from '../cmr/index.js';
import { Region } from '../cmr/region.js';
import type { Resource } from '../cmr/shared.js';
import { findShare } from '../cmr/shares.js';
import { inLibrary } from '../critical.js';
import { orUndo, SystemError } from '../errors.js';
import { allocateSbuf, attach, detach, FAMILY, virtualOf } from '../memory/sbuf.js';
import { raiseBrokenPipe } from '../procd/client.js';
import { MAX_HOLDERS } from '../state.js';
import { changed, EventCount } from '../waiting.js';
import { READ, WRITE, type Kind } from './kinds.js';
import { close, install, leaveIfUnused, objectAt } from './table.js';

/** A write of no more than this is never mixed with another. */
export const PIPE_BYTES = 512;

class Ledger extends struct({ taken: u32, written: u32, readers: u32, writers: u32 }) {
  async length(): Promise<number> {
    return ((await this.written.load()) - (await this.taken.load())) >>> 0;
  }

  /** Only an empty pipe is sure to have room for a whole piece. */
  async isReadyFor(access: number): Promise<boolean> {
    const isEmpty = (await this.length()) === 0;
    if (access === READ) return !isEmpty || (await this.writers.load()) === 0;
    return isEmpty || (await this.readers.load()) === 0;
  }

  holders(access: number): Word {
    return access === READ ? this.readers : this.writers;
  }
}

const LEDGER: Resource<Ledger> = {
  layout: Ledger,
  async validate(ledger) {
    const holders = (await ledger.readers.load()) + (await ledger.writers.load());
    return holders <= MAX_HOLDERS && (await ledger.length()) <= PIPE_BYTES;
  },
};

class Pipe extends struct({
  region: array(u32, Region.bytesFor(Ledger.bytes) / u32.bytes),
  changes: EventCount,
  fifo: array(u8, PIPE_BYTES),
}) {
  async bytesFrom(position: number, length: number): Promise<Uint8Array> {
    const start = position % PIPE_BYTES;
    const head = await readBytes(this.fifo.at(start).address, Math.min(length, PIPE_BYTES - start));
    return Uint8Array.of(...head, ...(await readBytes(this.fifo.address, length - head.length)));
  }

  async putBytes(position: number, bytes: Uint8Array): Promise<void> {
    const start = position % PIPE_BYTES;
    await writeBytes(this.fifo.at(start).address, bytes.slice(0, PIPE_BYTES - start));
    await writeBytes(this.fifo.address, bytes.slice(PIPE_BYTES - start));
  }
}

export const PIPES: Kind = {
  read: ({ name }, maxBytes) =>
    whenAble(name, async (ledger, pipe) => {
      const length = Math.min(maxBytes, await ledger.length());
      if (length === 0 && (await ledger.writers.load()) > 0) return undefined;
      return pipe.bytesFrom(await ledger.taken.fetchAdd(length), length);
    }),

  async write({ name }, bytes) {
    for (let done = 0; done < bytes.length; done += PIPE_BYTES) {
      if (!(await writePiece(name, bytes.slice(done, done + PIPE_BYTES)))) await raiseBrokenPipe();
    }
  },

  watch: ({ name }, access) =>
    whileOpen(name, async () => {
      const { count, sleepers } = Pipe.at(await virtualOf(name)).changes;
      const terms = [changed(count, await count.load())];
      const ready = await sharedAt(LEDGER, name).update((ledger) => ledger.isReadyFor(access));
      await attach(name, 'write');
      await sleepers.fetchAdd(1);
      const end = async (): Promise<void> => {
        await sleepers.fetchAdd(-1);
        await detach(name);
      };
      return { ready, terms, end };
    }),

  async countHolder({ name, access }, change) {
    try {
      await sharedAt(LEDGER, name).update((ledger) => ledger.holders(access).fetchAdd(change));
    } finally {
      await Pipe.at(await virtualOf(name)).changes.advance();
    }
  },

  leave: (name) => sharedAt(LEDGER, name).close(),
};

/** Returns descriptors for the two ends. With `PUBLIC`, any process that is told of it can open it. */
export function pipe(protection = FAMILY): Promise<[read: number, write: number]> {
  return inLibrary(async () => {
    const sbuf = await allocateSbuf(Pipe.bytes, protection);
    try {
      await formatShared(LEDGER, sbuf);
      const reading = await openPipe(sbuf, 'read');
      const writing = await orUndo(
        () => openPipe(sbuf, 'write'),
        () => close(reading),
      );
      return [reading, writing];
    } finally {
      await detach(sbuf);
    }
  });
}

/** The word to send to a process that should `openPipe`. */
export async function nameOfPipe(fd: number): Promise<number> {
  const { kind, name } = await objectAt(fd);
  if (kind !== PIPES) throw new SystemError('bad-descriptor', 'nameOfPipe');
  return name;
}

export function openPipe(name: number, end: 'read' | 'write'): Promise<number> {
  return inLibrary(async () => {
    if ((name % PAGE_BYTES) + Pipe.bytes > PAGE_BYTES) throw new SystemError('invalid', 'openPipe');
    const object = { kind: PIPES, name, access: end === 'read' ? READ : WRITE };
    await openShared(LEDGER, name);
    return orUndo(
      () => install(object),
      () => leaveIfUnused(object),
    );
  });
}

/** Returns false if the pipe has no readers. */
function writePiece(name: number, piece: Uint8Array): Promise<boolean> {
  return whenAble(name, async (ledger, pipe) => {
    if ((await ledger.readers.load()) === 0) return false;
    if ((await ledger.length()) + piece.length > PIPE_BYTES) return undefined;
    await pipe.putBytes(await ledger.written.fetchAdd(piece.length), piece);
    return true;
  });
}

/** Repeats `attempt` as an update, sleeping in between, until it returns something. */
async function whenAble<T>(
  name: number,
  attempt: (ledger: Ledger, pipe: Pipe) => Promise<T | undefined>,
): Promise<T> {
  // Another thread may close the pipe meanwhile, and must not unmap what this one sleeps on.
  const pipe = Pipe.at(await whileOpen(name, () => attach(name, 'write')));
  try {
    for (;;) {
      const seen = await pipe.changes.count.load();
      const result = await whileOpen(name, async () => {
        const result = await sharedAt(LEDGER, name).update((ledger) => attempt(ledger, pipe));
        if (result !== undefined) await pipe.changes.advance();
        return result;
      });
      if (result !== undefined) return result;
      await pipe.changes.awaitAdvance(seen);
    }
  } finally {
    await detach(name);
  }
}

function whileOpen<T>(name: number, body: () => Promise<T>): Promise<T> {
  return inLibrary(async () => {
    if (!(await findShare(name))) throw new SystemError('bad-descriptor', 'the pipe was closed');
    return body();
  });
}
