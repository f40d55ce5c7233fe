/** Messages through the kernel's rings (Chen, Section 3.2.1). Nobody has to change CPU. */
import { fence, readBytes, writeBytes } from '../../../guest/index.js';
import { EQUAL, MESSAGE_BYTES } from '../../../kernel/xok/abi.js';
import { withoutInterrupts } from '../critical.js';
import { errorOf, SystemError } from '../errors.js';
import { thisThread } from '../state.js';
import { bytesOf } from '../text.js';
import { sleep, sleepUntil } from '../waiting.js';
import { xok } from '../xok.js';

// The ring lies in the Uarea's page, which is the thread's own and never moves.
const { ring, ringCursor, hasRing, outgoing } = thisThread;

interface Message {
  /** The environment that sent it, as the kernel vouches. */
  readonly sender: number;
  readonly data: Uint8Array;
}

/** Lets the calling thread be sent messages. `receive` does it too. */
export async function openMailbox(): Promise<void> {
  if (await hasRing.load()) return;
  for (const [index, entry] of ring.all().entries()) {
    await entry.next.store(ring.at((index + 1) % ring.length));
    await entry.free.store(1);
  }
  await xok.setRing(ring.address);
  await ringCursor.store(0);
  await hasRing.store(1);
}

/** Sends up to 32 bytes to a thread. Returns false if its ring is full, or not open yet. */
export function trySend(thread: number, data: ArrayLike<number> | string): Promise<boolean> {
  const bytes = bytesOf(data);
  if (bytes.length > MESSAGE_BYTES) {
    throw new SystemError('invalid', `a message has at most ${MESSAGE_BYTES} bytes`);
  }
  return withoutInterrupts(async () => {
    await writeBytes(outgoing.address, bytes);
    const error = await errorOf(() => xok.sendMessage(thread, bytes.length, outgoing.address));
    if (error && error !== 'full') throw new SystemError(error, `send to thread ${thread}`);
    return !error;
  });
}

/** Tries once a tick until there is room. */
export async function send(thread: number, data: ArrayLike<number> | string): Promise<void> {
  while (!(await trySend(thread, data))) await sleep(1);
}

/** Waits for the next message. If one is there already, it makes no system call. */
export async function receive(): Promise<Message> {
  await openMailbox();
  const entry = ring.at((await ringCursor.fetchAdd(1)) % ring.length);
  await sleepUntil([entry.free, EQUAL, 0]);
  await fence(); // The message must be no older than its flag.
  const sender = await entry.sender.load();
  const data = await readBytes(entry.data.address, await entry.size.load());
  await fence(); // Nor may it be refilled before it has been read.
  await entry.free.store(1);
  return { sender, data };
}
