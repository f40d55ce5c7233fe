/**
 * Pipes between processes that need not trust each other (Chen, Section 4.3.3). Only the bookkeeping
 * goes through CMR: nothing is promised about the bytes themselves, so they are not worth copying.
 */
import { array, PAGE_BYTES, readBytes, struct, u32, u8, writeBytes } from '../../guest/index.js';
import { formatShared, openShared, sharedAt } from './cmr/index.js';
import { Region } from './cmr/region.js';
import type { Resource } from './cmr/shared.js';
import { inLibrary } from './critical.js';
import { errorOf, orUndo, SystemError } from './errors.js';
import { ownPid } from './identity.js';
import { allocateSbuf, attach, detach, FAMILY, virtualOf } from './memory/sbuf.js';
import { askProcd } from './procd/client.js';
import { SIGPIPE } from './procd/signal-numbers.js';
import { MAX_DESCRIPTORS, MAX_PROCESSES, thisProcess, type Descriptor } from './state.js';
import { EventCount } from './waiting.js';

/** A write of no more than this is never mixed with another. */
export const PIPE_BYTES = 512;

const ENDS = ['read', 'write'] as const;
export type PipeEnd = (typeof ENDS)[number];

class Ledger extends struct({ taken: u32, written: u32, holders: array(u32, ENDS.length) }) {
  async length(): Promise<number> {
    return ((await this.written.load()) - (await this.taken.load())) >>> 0;
  }

  async isHeld(end: PipeEnd): Promise<boolean> {
    return (await this.holders.at(ENDS.indexOf(end)).load()) > 0;
  }
}

const LEDGER: Resource<Ledger> = {
  layout: Ledger,
  async validate(ledger) {
    for (const count of ledger.holders.all()) {
      if ((await count.load()) > MAX_PROCESSES * MAX_DESCRIPTORS) return false;
    }
    return (await ledger.length()) <= PIPE_BYTES;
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

const { descriptors } = thisProcess;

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
  return (await descriptorAt(fd)).pipe.load();
}

export function openPipe(sbuf: number, end: PipeEnd): Promise<number> {
  return inLibrary(async () => {
    if ((sbuf % PAGE_BYTES) + Pipe.bytes > PAGE_BYTES) throw new SystemError('invalid', 'openPipe');
    await openShared(LEDGER, sbuf);
    return orUndo(
      async () => {
        const [vacant] = await descriptorsOn(0);
        if (!vacant) throw new SystemError('too-many-open', 'openPipe');
        await addHolders(sbuf, ENDS.indexOf(end), 1);
        await vacant.pipe.store(sbuf);
        await vacant.end.store(ENDS.indexOf(end));
        return descriptors.indexOf(vacant);
      },
      () => leaveIfUnused(sbuf),
    );
  });
}

/** Waits for at least one byte. Returns none once the pipe is empty and has no writers. */
export async function read(fd: number, maxBytes = PIPE_BYTES): Promise<Uint8Array> {
  if (!(Number.isInteger(maxBytes) && maxBytes > 0)) throw new SystemError('invalid', 'read');
  return whenAble(fd, 'read', async (ledger, pipe) => {
    const length = Math.min(maxBytes, await ledger.length());
    if (length === 0 && (await ledger.isHeld('write'))) return undefined;
    return pipe.bytesFrom(await ledger.taken.fetchAdd(length), length);
  });
}

/** Waits until all of `data` is in the pipe. With no readers, it raises SIGPIPE and throws. */
export async function write(fd: number, data: ArrayLike<number>): Promise<void> {
  const bytes = Uint8Array.from(data);
  for (let done = 0; done < bytes.length; done += PIPE_BYTES) {
    const piece = bytes.slice(done, done + PIPE_BYTES);
    const delivered = await whenAble(fd, 'write', async (ledger, pipe) => {
      if (!(await ledger.isHeld('read'))) return false;
      if ((await ledger.length()) + piece.length > PIPE_BYTES) return undefined;
      await pipe.putBytes(await ledger.written.fetchAdd(piece.length), piece);
      return true;
    });
    if (delivered) continue;
    await askProcd('kill', await ownPid(), SIGPIPE);
    throw new SystemError('broken-pipe', 'write');
  }
}

/** The descriptor is closed even if the pipe has been wrecked. */
export function close(fd: number): Promise<void> {
  return inLibrary(async () => {
    const descriptor = await descriptorAt(fd);
    const sbuf = await descriptor.pipe.swap(0);
    await errorOf(async () => addHolders(sbuf, await descriptor.end.load(), -1));
    await leaveIfUnused(sbuf);
  });
}

export async function closeAllPipes(): Promise<void> {
  for (let fd = 0; fd < MAX_DESCRIPTORS; fd++)
    if (await descriptors.at(fd).pipe.load()) await close(fd);
}

/** Counts every descriptor once more, or once less, on behalf of a child. */
export async function countInheritedPipes(change: 1 | -1): Promise<void> {
  for (const { pipe, end } of descriptors.all()) {
    const sbuf = await pipe.load();
    if (sbuf !== 0) await errorOf(async () => addHolders(sbuf, await end.load(), change));
  }
}

/** Repeats `attempt` as an update, sleeping in between, until it returns something. */
async function whenAble<T>(
  fd: number,
  end: PipeEnd,
  attempt: (ledger: Ledger, pipe: Pipe) => Promise<T | undefined>,
): Promise<T> {
  const descriptor = await descriptorAt(fd);
  if (ENDS[await descriptor.end.load()] !== end) throw new SystemError('bad-descriptor', end);
  const sbuf = await descriptor.pipe.load();
  // Another thread may close the descriptor meanwhile, and must not unmap what this one sleeps on.
  const pipe = Pipe.at(await attach(sbuf, 'write'));
  try {
    for (;;) {
      const seen = await pipe.changes.count.load();
      const result = await inLibrary(async () => {
        if ((await descriptor.pipe.load()) !== sbuf) throw new SystemError('bad-descriptor', end);
        const result = await sharedAt(LEDGER, sbuf).update((ledger) => attempt(ledger, pipe));
        if (result !== undefined) await pipe.changes.advance();
        return result;
      });
      if (result !== undefined) return result;
      await pipe.changes.awaitAdvance(seen);
    }
  } finally {
    await detach(sbuf);
  }
}

async function addHolders(sbuf: number, end: number, change: number): Promise<void> {
  try {
    await sharedAt(LEDGER, sbuf).update(({ holders }) => holders.at(end).fetchAdd(change));
  } finally {
    await Pipe.at(await virtualOf(sbuf)).changes.advance();
  }
}

async function leaveIfUnused(sbuf: number): Promise<void> {
  if ((await descriptorsOn(sbuf)).length === 0) await sharedAt(LEDGER, sbuf).close();
}

async function descriptorsOn(sbuf: number): Promise<Descriptor[]> {
  const found: Descriptor[] = [];
  for (const descriptor of descriptors.all()) {
    if ((await descriptor.pipe.load()) === sbuf) found.push(descriptor);
  }
  return found;
}

async function descriptorAt(fd: number): Promise<Descriptor> {
  const inRange = Number.isInteger(fd) && fd >= 0 && fd < MAX_DESCRIPTORS;
  if (inRange && (await descriptors.at(fd).pipe.load())) return descriptors.at(fd);
  throw new SystemError('bad-descriptor', `descriptor ${fd}`);
}
