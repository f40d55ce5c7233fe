/**
 * L4's IPC in each of its forms: short calls, a long message that pages in both ends, time-outs, a
 * cancel, a kill, a crash and an interrupt.
 */
import { assert, PAGE_BYTES, param, print, readBytes, word } from '../../guest/index.js';
import { writeBytes } from '../../guest/index.js';
import { MAX_MESSAGE_BYTES } from '../../kernel/fiasco/abi.js';
import { ANY, call, cancel, cpuFor, createTask, deleteTask, expectError } from './l4.js';
import { FREE_PAGES, irqId, join, l4Program, NOBODY, pinVariables, receive } from './l4.js';
import { runPager, send, serve, setScheduling, spawn } from './l4.js';

const [CHILD, ROOT, ABOVE_ROOT] = [50, 100, 150];
const CLIENTS = 3;
const IRQ = irqId(5);

const calls = param('calls', 4);
const bytes = param('bytes', 300);
if (bytes > MAX_MESSAGE_BYTES) throw new Error(`a message has at most ${MAX_MESSAGE_BYTES} bytes`);

const pageFaults = word('pageFaults');

function adder(): Promise<never> {
  return serve(async ({ words: [one, other] }) => ({ words: [one + other] }));
}

async function shortCalls(): Promise<void> {
  const server = await createTask({ pager: NOBODY, priority: CHILD, cpu: cpuFor(1) }, adder);
  const clients: number[] = [];
  for (let client = 0; client < CLIENTS; client++) {
    const thread = await spawn({ cpu: cpuFor(client) }, async (me) => {
      for (let count = 0; count < calls; count++) {
        const { sender, words } = await call(server, { words: [me, count] });
        assert(sender === server && words[0] === me + count, "a client got another's reply");
      }
    });
    clients.push(thread);
  }
  await join(...clients);
  await deleteTask(server);
  await print(`short: ${CLIENTS} clients made ${calls} calls each`);
}

async function countFault(): Promise<boolean> {
  await pageFaults.fetchAdd(1);
  return true;
}

/** Both buffers straddle a page's end, and neither task has any page to begin with. */
async function longMessage(): Promise<void> {
  const text = Uint8Array.from({ length: bytes }, (_, index) => index * 7);
  const source = { address: FREE_PAGES + PAGE_BYTES - 101, length: bytes };
  const buffer = { address: FREE_PAGES + 33 * PAGE_BYTES - 50, length: bytes };
  await writeBytes(source.address, text);
  const pager = await spawn({}, () => runPager({ allows: countFault }));

  const receiver = await createTask({ pager, priority: CHILD, cpu: cpuFor(1) }, async () => {
    const got = await receive(ANY, { buffer });
    assert(got.bytes === bytes && got.words[0] === 42, 'the long message was cut');
  });
  const sender = await createTask({ pager, priority: CHILD, cpu: cpuFor(2) }, () =>
    send(receiver, { words: [42], bytes: source }),
  );
  await join(sender, receiver);
  const copy = await readBytes(buffer.address, bytes);
  assert(copy.join() === text.join(), 'the long message was damaged');
  await print(`long: ${bytes} bytes arrived, through ${await pageFaults.load()} page-ins`);
}

async function timeOutsAndCancel(me: number): Promise<void> {
  const deaf = await spawn({ priority: ABOVE_ROOT }, () =>
    expectError('canceled', () => receive(NOBODY)),
  );
  await expectError('timeout', () => send(deaf, {}, { sendTimeout: 1 }));
  await expectError('timeout', () => receive(deaf, { timeout: 1 }));
  await expectError('timeout', () => receive(me, { timeout: 0 }));
  await cancel(deaf);
  await join(deaf);
  await print('time-out and cancel: each woke its thread');
}

async function killAndCrash(): Promise<void> {
  const options = { pager: NOBODY, priority: CHILD, cpu: cpuFor(1) };
  const deaf = await createTask(options, () => receive(NOBODY));
  const caller = await spawn({ priority: ABOVE_ROOT }, () =>
    expectError('no-such-thread', () => call(deaf, {})),
  );
  await deleteTask(deaf);
  await join(caller);

  const crasher = await createTask(options, async () => {
    await receive(ANY);
    throw new Error('this server crashes on purpose');
  });
  await expectError('no-such-thread', () => call(crasher, {}));
  await print('kill and crash: the callers got an error');
}

async function interrupt(root: number): Promise<void> {
  const driver = await spawn({ cpu: cpuFor(1) }, async () => {
    await expectError('timeout', () => receive(IRQ, { timeout: 0 })); // This attaches.
    await send(root, {});
    assert((await receive(ANY)).sender === IRQ, 'the interrupt came from another sender');
  });
  await receive(driver);
  await send(IRQ, {}); // The root plays the device.
  await join(driver);
  await print('interrupt: it arrived as a message');
}

export default l4Program({
  cpus: 3,
  async main(me) {
    await pinVariables();
    await setScheduling(me, { priority: ROOT });
    await shortCalls();
    await longMessage();
    await timeOutsAndCancel(me);
    await killAndCrash();
    await interrupt(me);
  },
});
