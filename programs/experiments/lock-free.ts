/** Times each lock-free operation beside one with no synchronization (Massalin and Pu, Table 1). */
import { array, program, struct, u32, variable, type Word } from '../../guest/index.js';
import { LockFreeCounter } from '../../kernel/synthesis/objects/counter.js';
import { LockFreeList } from '../../kernel/synthesis/objects/list.js';
import { Queue, queueMembers } from '../../kernel/synthesis/objects/queue.js';
import { LockFreeStack, stackFields } from '../../kernel/synthesis/objects/stack.js';
import { cyclesOnce, report } from './measure.js';

const CAPACITY = 8;

class Node extends struct({ next: u32 }) {}

const counter = variable('counter', LockFreeCounter);
const nodes = variable('nodes', array(Node, 4));
const listHead = variable('listHead', u32);
const queue = variable('queue', struct(queueMembers('mpmc', u32, CAPACITY)));
const stack = variable('stack', stackFields(CAPACITY));

type Operation = () => Promise<unknown>;

interface Trial {
  readonly name: string;
  /** What the operation reads first and then compares. */
  readonly word: Word;
  /** What a rival's operation would add to that word. */
  readonly stride: number;
  readonly plain: Operation;
  /** The real operation, on an object that reaches its word through `word`. */
  lockFree(word: Word): Operation;
}

function queueWith(ends: { head?: Word; tail?: Word }): Queue {
  const { address, head, tail, wasFull, wasEmpty, cells } = queue;
  return new Queue({ address, head, tail, wasFull, wasEmpty, cells, ...ends }, 'mpmc', {});
}

const trials: Trial[] = [
  {
    name: 'counter add',
    word: counter.value,
    stride: 1,
    plain: async () => counter.value.store((await counter.value.load()) + 1),
    lockFree(value) {
      const object = { value, add: counter.add };
      return () => object.add(1);
    },
  },
  {
    name: 'list insert',
    word: listHead,
    stride: Node.bytes,
    async plain() {
      await nodes.at(3).next.store(await listHead.load());
      await listHead.store(nodes.at(3).address);
    },
    lockFree: (head) => () => new LockFreeList(head, () => Node).insert(nodes.at(3)),
  },
  {
    name: 'list delete',
    word: listHead,
    stride: Node.bytes,
    plain: async () => listHead.store(await Node.at(await listHead.load()).next.load()),
    lockFree: (head) => () => new LockFreeList(head, () => Node).deleteFirst(),
  },
  {
    name: 'queue put',
    word: queue.head,
    stride: 1,
    async plain() {
      const head = await queue.head.load();
      if (head - (await queue.tail.load()) === CAPACITY) return;
      await queue.cells.at(head % CAPACITY).store(1);
      await queue.head.store(head + 1);
    },
    lockFree: (head) => () => queueWith({ head }).put(1),
  },
  {
    name: 'queue get',
    word: queue.tail,
    stride: 1,
    async plain() {
      const tail = await queue.tail.load();
      if (tail === (await queue.head.load())) return;
      await queue.cells.at(tail % CAPACITY).load();
      await queue.tail.store(tail + 1);
    },
    lockFree: (tail) => () => queueWith({ tail }).get(),
  },
  {
    name: 'stack push',
    word: stack.depth,
    stride: 1,
    async plain() {
      const depth = await stack.depth.load();
      await stack.cells.at(depth).store(1);
      await stack.depth.store(depth + 1);
    },
    lockFree: (depth) => () => new LockFreeStack({ depth, cells: stack.cells }).push(1),
  },
  {
    name: 'stack pop',
    word: stack.depth,
    stride: 1,
    async plain() {
      const depth = await stack.depth.load();
      await stack.cells.at(depth - 1).load();
      await stack.depth.store(depth - 1);
    },
    lockFree: (depth) => () => new LockFreeStack({ depth, cells: stack.cells }).pop(),
  },
];

/** A word whose first load is out of date by `lag`, as if a rival had got in just after it. */
function overtaken(word: Word, lag: number): Word {
  const load = async (): Promise<number> => {
    const seen = (await word.load()) - lag;
    lag = 0;
    return seen;
  };
  return Object.create(word, { load: { value: load } });
}

/** Every object partly full, and in the cache. */
async function prepare(): Promise<void> {
  for (const node of nodes.all()) await node.next.swap(nodes.at(0).address);
  await listHead.swap(nodes.at(2).address);
  await counter.value.swap(2);
  await queue.tail.swap(2);
  await queue.head.swap(4);
  await stack.depth.swap(2);
}

async function cyclesFor(make: () => Operation): Promise<number> {
  await prepare();
  await make()();
  await prepare();
  return cyclesOnce(make());
}

export default program({
  cpus: 1,
  async main(cpu) {
    if (cpu !== 0) return;
    for (const { name, word, stride, plain, lockFree } of trials) {
      const once = await cyclesFor(() => lockFree(word));
      const undisturbed = await cyclesFor(() => lockFree(overtaken(word, 0)));
      const disturbed = await cyclesFor(() => lockFree(overtaken(word, stride)));
      await report(`${name}, plain`, await cyclesFor(() => plain));
      await report(`${name}, no retry`, once);
      // Each of the two attempts paid for the stand-in's load, which is no part of the operation.
      await report(`${name}, one retry`, disturbed - 2 * (undisturbed - once));
    }
  },
});
