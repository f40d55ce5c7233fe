/**
 * Messages pass through each kind of lock-free queue, in buffers that come from a lock-free stack.
 *
 * A sender or receiver that finds its queue full or empty is stopped, and started again, by the
 * queue's callbacks. `broken` pops as Massalin and Pu's Figure 1 does, and hands one buffer to two.
 */
import { array, assert, cpuCount, cpuId, ownLine, param, print } from '../../guest/index.js';
import { program, struct, u32, variable, word, words } from '../../guest/index.js';
import { wordQueue, type Queue, type QueueKind } from '../../kernel/index.js';
import { LockFreeStack, stackFields } from '../../kernel/synthesis/objects/stack.js';

const QUEUE_CAPACITY = 2;
const KINDS: QueueKind[] = ['spsc', 'spmc', 'mpsc', 'mpmc'];

/** For each pair of a sender and a receiver. */
const messages = param('messages', 6);
const reuses = param('reuses', 30);

class PrintedStack extends LockFreeStack {
  override async pop(): Promise<number | undefined> {
    const { depth, cells } = this.fields;
    for (;;) {
      const old = await depth.load();
      if (old === 0) return undefined;
      const value = await cells.at(old - 1).load();
      if (await depth.compareAndSwap(old, old - 1)) return value;
    }
  }
}

class Message extends struct({ inUse: u32, sender: u32, sequence: u32 }) {}

const buffers = variable('buffers', array(ownLine(Message), cpuCount() + QUEUE_CAPACITY));
const Stack = param('broken', false) ? PrintedStack : LockFreeStack;
const freeBuffers = new Stack(variable('freeBuffers', stackFields(buffers.length)));

const stopped = words('stopped', cpuCount());
const stops = word('stops');
const arrivals = word('arrivals');

const cpus = Array.from({ length: cpuCount() }, (_, cpu) => cpu);
const evenCpus = cpus.filter((cpu) => cpu % 2 === 0);
const oddCpus = cpus.filter((cpu) => cpu % 2 === 1);
if (oddCpus.length === 0) throw new Error('a sender and a receiver need two CPUs');

interface Trial {
  readonly kind: QueueKind;
  readonly senders: number[];
  readonly receivers: number[];
  readonly queue: Queue;
}

const trials = KINDS.map((kind): Trial => {
  const senders = kind.startsWith('mp') ? evenCpus : [0];
  const receivers = kind.endsWith('mc') ? oddCpus : [1];
  const layout = wordQueue(kind, QUEUE_CAPACITY, {
    full: stop,
    notFull: () => start(senders),
    empty: stop,
    notEmpty: () => start(receivers),
  });
  return { kind, senders, receivers, queue: variable(kind, layout) };
});

async function stop(): Promise<void> {
  await stopped.at(cpuId()).swap(1);
}

async function start(side: number[]): Promise<void> {
  for (const cpu of side) await stopped.at(cpu).swap(0);
}

async function untilStarted(): Promise<void> {
  await stops.fetchAdd(1);
  await stopped.at(cpuId()).waitUntil((isStopped) => !isStopped);
}

async function takeBuffer(): Promise<number> {
  const index = await freeBuffers.pop();
  assert(index !== undefined, 'a buffer was lost');
  assert(!(await buffers.at(index).inUse.testAndSet()), `buffer ${index} was handed out twice`);
  return index;
}

async function giveBack(index: number): Promise<void> {
  await buffers.at(index).inUse.swap(0);
  await freeBuffers.push(index);
}

async function send({ queue, receivers }: Trial): Promise<void> {
  for (let sequence = 1; sequence <= messages * receivers.length; sequence++) {
    const index = await takeBuffer();
    await buffers.at(index).sender.store(cpuId());
    await buffers.at(index).sequence.store(sequence);
    while (!(await queue.put(index))) await untilStarted();
  }
}

async function receive({ kind, queue, senders }: Trial): Promise<void> {
  const lastSeen = cpus.map(() => 0);
  for (let count = 0; count < messages * senders.length; count++) {
    let index = await queue.get();
    for (; index === undefined; index = await queue.get()) await untilStarted();
    const sender = await buffers.at(index).sender.load();
    const sequence = await buffers.at(index).sequence.load();
    assert(sequence > lastSeen[sender], `the ${kind} queue reordered or repeated a message`);
    lastSeen[sender] = sequence;
    await giveBack(index);
  }
}

async function meet(times: number): Promise<void> {
  await arrivals.fetchAdd(1);
  await arrivals.waitUntil((arrived) => arrived >= times * cpuCount());
}

export default program({
  cpus: 4,
  async main(cpu) {
    if (cpu === 0) for (let index = 0; index < buffers.length; index++) await giveBack(index);
    await meet(1);
    for (let round = 0; round < reuses; round++) await giveBack(await takeBuffer());
    for (const [index, trial] of trials.entries()) {
      await meet(index + 2);
      if (trial.senders.includes(cpu)) await send(trial);
      if (trial.receivers.includes(cpu)) await receive(trial);
    }
  },
  async finish() {
    for (let count = 0; count < buffers.length; count++) await takeBuffer();
    for (const { kind, senders, receivers } of trials) {
      const total = messages * senders.length * receivers.length;
      await print(`${kind}: ${total} messages from CPUs ${senders} to CPUs ${receivers}, in order`);
    }
    await print(`A full or empty queue stopped a CPU ${await stops.load()} times.`);
  },
});
