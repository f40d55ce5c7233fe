/**
 * Two address spaces talk by control transfer, message ring, software interrupt and shared memory.
 *
 * As in Chen's Section 3.2, a message tells the client which physical page to share.
 */
import {
  array,
  assert,
  cpuCount,
  createCode,
  PAGE_BYTES,
  PAGE_PRESENT,
} from '../../guest/index.js';
import { PAGE_WRITABLE, param, print, struct, u32, variable } from '../../guest/index.js';
import { RingEntry, TABLES_BASE } from '../../kernel/xok/abi.js';
import { thisThread } from '../../libos/vos/state.js';
import { ANY, call, Channel, expectError, launch, openMailbox, reached, receive } from './bare.js';
import { ROOT, SELF, send, serve, sleepUntil, SPARE_PAGE, threadId, trySend } from './bare.js';
import { xok, xokProgram } from './bare.js';

const rounds = param('rounds', 5);

class Meeting extends struct({ requests: Channel, replies: Channel, interrupts: u32 }) {}

const meeting = Meeting.at(SPARE_PAGE);
const entries = variable('entries', array(RingEntry, 3));

async function onInterrupt(): Promise<void> {
  await meeting.interrupts.fetchAdd(1);
}

async function server(): Promise<void> {
  await serve(async (caller, first, second) => [caller, first + second]);
  await thisThread.uarea.upcalls.interrupt.store(await createCode(onInterrupt));
  const frame = await xok.pageAlloc(ROOT, SELF, SPARE_PAGE, PAGE_WRITABLE, ROOT, ROOT, 0);
  for (let round = 0; round < rounds; round++) {
    const { sender, data } = await receive();
    await send(sender, data.reverse());
  }
  const { sender } = await receive();
  await send(sender, new Uint8Array(Uint32Array.of(frame).buffer));
  for (let round = 0; round < rounds; round++) {
    await meeting.replies.send((await meeting.requests.receive()) ** 2);
  }
  await sleepUntil(reached(meeting.interrupts, 1));
}

async function byTransfer(server: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    const [caller, sum] = await call(server, round, 100);
    assert(caller === (await threadId()), 'the kernel named the wrong caller');
    assert(sum === round + 100, 'a control transfer brought the wrong answer');
  }
  await print(`control transfer: ${rounds} round trips`);
}

async function byMessages(server: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await send(server, [round % 256, 1, 2]);
    const { sender, data } = await receive();
    assert(sender === server, 'the kernel named the wrong sender');
    assert(data.join() === `2,1,${round % 256}`, 'a message brought the wrong answer');
  }
  await print(`message rings: ${rounds} round trips`);
}

async function bySharedMemory(server: number): Promise<void> {
  await send(server, []);
  const frame = (await receive()).data.reduceRight((word, byte) => word * 256 + byte);
  await xok.pageMap(ROOT, SELF, SPARE_PAGE, frame | PAGE_PRESENT | PAGE_WRITABLE, ROOT);
  for (let round = 0; round < rounds; round++) {
    await meeting.requests.send(round);
    assert((await meeting.replies.receive()) === round ** 2, 'a channel brought the wrong answer');
  }
  await print(`shared memory: ${rounds} round trips`);
}

/** The kernel takes a ring only if all of it is the caller's to write, and then keeps its own links. */
async function reshapeRing(): Promise<void> {
  const [first, second, third] = entries.all();
  const self = await threadId();
  await xok.delRing();
  for (const forbidden of [TABLES_BASE, SPARE_PAGE + PAGE_BYTES, PAGE_BYTES]) {
    await first.next.word.store(forbidden);
    await expectError('bad-address', "a ring through another's page", () =>
      xok.setRing(first.address),
    );
  }
  for (const entry of entries.all()) await entry.free.store(1);
  await first.next.store(first);
  await xok.setRing(first.address);
  await first.next.word.store(TABLES_BASE);
  await xok.modRing(second.address, first.address, 0);
  await xok.modRing(third.address, second.address, 1);

  const sent = [await trySend(self, [1]), await trySend(self, [2]), await trySend(self, [3])];
  assert(sent.join() === 'true,true,false', 'a ring of two should take two messages');
  assert((await third.data.at(0).load()) === 2, 'an entry that was put in went unused');
  assert(await second.free.load(), 'an entry that was taken out was used');
}

export default xokProgram(async () => {
  const env = await xok.envAlloc(ROOT);
  await xok.capGrant(ROOT, env, ROOT, ROOT);
  const thread = await launch(env, cpuCount() - 1, server);
  await openMailbox();
  await byTransfer(env);
  await byMessages(env);
  await bySharedMemory(env);
  await xok.ipi(ROOT, ANY, env);
  await thread.join();
  assert((await meeting.interrupts.load()) === 1, 'one interrupt should make one upcall');
  await expectError('no-such-env', 'calling a server that has ended', () => call(env));
  await reshapeRing();
});
