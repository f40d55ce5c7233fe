/** Times a request and its reply between two address spaces, in five ways (Chen, Table 5.3). */
import { PAGE_WRITABLE, struct, u32, type Word } from '../../guest/index.js';
import { MESSAGE_BYTES } from '../../kernel/xok/abi.js';
import { thisThread } from '../../libos/vos/state.js';
import { Channel, launch, needTwoCpus, openMailbox, receive, ROOT, SELF } from '../xok/bare.js';
import { SPARE_PAGE, threadId, xok, xokProgram } from '../xok/bare.js';
import { cyclesOf, report } from './measure.js';
import { cyclesToTransfer } from './xok-transfer.js';

needTwoCpus();

const link = struct({ requests: Channel, replies: Channel, serverReady: u32 }).at(SPARE_PAGE);

/** One side of the exchange. As in the thesis it never sleeps: it polls, or yields to its peer. */
class End {
  constructor(
    private readonly peer: number,
    private readonly sharesCpu: boolean,
  ) {}

  async awaitChange(word: Word, seen: number): Promise<void> {
    if (!this.sharesCpu) await word.waitUntil((value) => value !== seen);
    else while ((await word.load()) === seen) await xok.yield(this.peer);
  }

  async sendMessage(): Promise<void> {
    await xok.sendMessage(this.peer, MESSAGE_BYTES, thisThread.outgoing.address);
  }

  async receiveMessage(): Promise<void> {
    const { ring, ringCursor } = thisThread;
    await this.awaitChange(ring.at((await ringCursor.load()) % ring.length).free, 1);
    await receive();
  }

  async receiveFrom(channel: Channel): Promise<void> {
    while (this.sharesCpu && (await channel.isEmpty())) await xok.yield(this.peer);
    await channel.receive();
  }
}

interface Method {
  readonly name: string;
  ask(end: End): Promise<void>;
  answer(end: End): Promise<void>;
}

const METHODS: Method[] = [
  {
    name: 'messages',
    async ask(end) {
      await end.sendMessage();
      await end.receiveMessage();
    },
    async answer(end) {
      await end.receiveMessage();
      await end.sendMessage();
    },
  },
  {
    name: 'shared memory',
    async ask(end) {
      await link.requests.send(1);
      await end.receiveFrom(link.replies);
    },
    async answer(end) {
      await end.receiveFrom(link.requests);
      await link.replies.send(1);
    },
  },
];

async function cyclesToExchange(method: Method, serverCpu: number): Promise<number> {
  const [client, server] = [await threadId(), await xok.envAlloc(ROOT)];
  await xok.pageAlloc(ROOT, SELF, SPARE_PAGE, PAGE_WRITABLE, ROOT, ROOT, 0);
  await xok.pageShare(ROOT, server, SPARE_PAGE, PAGE_WRITABLE, SPARE_PAGE);
  await launch(server, serverCpu, async () => {
    const end = new End(client, serverCpu === 0);
    await openMailbox();
    await link.serverReady.store(1);
    for (;;) await method.answer(end);
  });
  const end = new End(server, serverCpu === 0);
  await end.awaitChange(link.serverReady, 0);
  const cycles = await cyclesOf(() => method.ask(end));
  await xok.envFree(ROOT, server);
  return cycles;
}

export default xokProgram(async () => {
  await openMailbox();
  await report('transfer', await cyclesToTransfer());
  for (const method of METHODS) {
    await report(`${method.name}, one CPU`, await cyclesToExchange(method, 0));
    await report(`${method.name}, two CPUs`, await cyclesToExchange(method, 1));
  }
});
