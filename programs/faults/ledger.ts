/**
 * Draws tickets, queues them and trades IPIs, and checks that none is lost or doubled under any
 * faults. It takes no lock and waits for nobody, so it must pass whichever CPUs die.
 */
import { assert, compareAndSwap2, cpuCount, liveCpus, mark, param } from '../../guest/index.js';
import { array, ownLine, program, sendIpi, u32, variable, word, words } from '../../guest/index.js';

const rounds = param('rounds', 100);
const FIRST_VECTOR = 64;
/** A CPU that dies in mid-round wastes a ticket. */
const MAX_DEATHS = 256;
const CAPACITY = rounds * cpuCount() + MAX_DEATHS;

const counter = word('counter');
/** For each ticket, one more than the number of the CPU that drew it. */
const owners = words('owners', CAPACITY);
/** For each ticket, how often it has left the queue. */
const deliveries = words('deliveries', CAPACITY);

const slots = words('slots', CAPACITY);
const head = word('head');
const tail = word('tail');

const boots = words('boots', cpuCount());
const roundsDone = variable('roundsDone', array(ownLine(u32), cpuCount()));
const ipisSent = words('ipisSent', cpuCount());
const ipisTaken = words('ipisTaken', cpuCount());

async function enqueue(ticket: number): Promise<void> {
  for (;;) {
    const end = await tail.load();
    if (await compareAndSwap2(tail, end, end + 1, slots.at(end), 0, ticket + 1)) return;
  }
}

/** The caller has just added a ticket, so the queue is not empty. */
async function dequeue(): Promise<number> {
  return (await slots.at(await head.fetchAdd(1)).swap(0)) - 1;
}

/** Two pending sends would merge, so each waits until the last one was taken. */
async function greetNeighbour(cpu: number): Promise<void> {
  if ((await ipisTaken.at(cpu).load()) !== (await ipisSent.at(cpu).load())) return;
  await ipisSent.at(cpu).fetchAdd(1);
  await sendIpi((cpu + 1) % cpuCount(), FIRST_VECTOR + cpu);
}

async function sum(length: number, read: (index: number) => Promise<number>): Promise<number> {
  let total = 0;
  for (let index = 0; index < length; index++) total += await read(index);
  return total;
}

export default program({
  async main(cpu) {
    await boots.at(cpu).fetchAdd(1);
    const drawn: number[] = [];
    for (let round = await roundsDone.at(cpu).load(); round < rounds; round++) {
      const ticket = await counter.fetchAdd(1);
      drawn.push(ticket);
      assert((await owners.at(ticket).swap(cpu + 1)) === 0, 'a ticket was drawn twice');
      await enqueue(ticket);
      if (round % 8 === 7) await mark('queued');
      const received = await dequeue();
      assert(received >= 0, 'the queue lost a ticket');
      assert((await deliveries.at(received).fetchAdd(1)) === 0, 'a ticket was delivered twice');
      await greetNeighbour(cpu);
      await roundsDone.at(cpu).store(round + 1);
    }
    for (const ticket of drawn) {
      assert((await owners.at(ticket).load()) === cpu + 1, 'a ticket lost its owner');
    }
  },

  async interrupt(_cpu, vector) {
    const sender = vector - FIRST_VECTOR;
    const taken = await ipisTaken.at(sender).fetchAdd(1);
    assert(taken < (await ipisSent.at(sender).fetchAdd(0)), 'an IPI was taken twice');
  },

  async finish() {
    const alive = await liveCpus();
    for (const cpu of alive) {
      assert((await roundsDone.at(cpu).load()) === rounds, "a survivor's store was lost");
    }
    const deaths = (await sum(cpuCount(), (cpu) => boots.at(cpu).load())) - alive.length;
    const done = await sum(cpuCount(), (cpu) => roundsDone.at(cpu).load());
    const drawn = await counter.load();
    const delivered = await sum(drawn, (ticket) => deliveries.at(ticket).load());
    assert(done <= delivered && delivered <= drawn, 'an atomic was lost');
    assert(drawn <= done + deaths, 'an atomic was done twice');
  },
});
