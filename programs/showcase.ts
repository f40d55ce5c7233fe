/**
 * Keeps a varied load running until it is stopped, to watch with `--dashboard`.
 *
 * UNIX kernel threads take turns at four kinds of work, each with a look of its own on the bus.
 */
import { array, cpuCount, cpuId, endOfInterrupt, KEYBOARD_IRQ } from '../guest/index.js';
import { keyboardIsTerminal, openKeyboard, ownLine, powerOff, print } from '../guest/index.js';
import { readKey, routeIrq, sendIpi, struct, TIMER_VECTOR, u32 } from '../guest/index.js';
import { variable, word, words } from '../guest/index.js';
import { holding, LockFreeCounter } from '../kernel/index.js';
import { ticks } from '../kernel/unix/clock.js';
import { BlockingLock, IPL_TTY, spawn, unixProgram, yieldCpu } from '../kernel/unix/index.js';
import type { Handler } from '../kernel/unix/index.js';

const TICKS_A_TURN = 150;
const threads = Math.min(cpuCount() + 1, 12);

class Account extends struct({ lock: BlockingLock, balance: u32 }) {}

const accounts = variable('accounts', array(ownLine(Account), 3));
const tallies = words('tallies', threads);
const visitors = variable('visitors', LockFreeCounter);
const rings = variable('rings', array(ownLine(u32), cpuCount()));
const notebooks = variable('notebooks', array(ownLine(u32), threads));

/** The load that a key chose, counting from 1; or 0 for each in turn. */
const chosen = word('chosen');
const announced = word('announced', -1);

/** A thread rings the next CPU's after each piece of work. */
const doorbell: Handler = {
  vector: TIMER_VECTOR + 9,
  level: IPL_TTY,
  handle: async () => void (await rings.at(cpuId()).fetchAdd(1)),
};

async function transfer(from: Account, to: Account): Promise<void> {
  // In the order of their addresses, so that two transfers cannot deadlock.
  const [first, second] = from.address < to.address ? [from, to] : [to, from];
  await holding(first.lock, () =>
    holding(second.lock, async () => {
      await from.balance.store((await from.balance.load()) - 1);
      await to.balance.store((await to.balance.load()) + 1);
    }),
  );
}

async function repeat(times: number, body: () => Promise<unknown>): Promise<void> {
  for (let time = 0; time < times; time++) await body();
}

const loads: { name: string; work(thread: number): Promise<void> }[] = [
  {
    name: 'bank transfers under blocking locks',
    work: (thread) => transfer(accounts.at(thread % 3), accounts.at((thread + 1) % 3)),
  },
  {
    name: 'false sharing: private tallies on one line',
    work: (thread) => repeat(400, () => tallies.at(thread).fetchAdd(1)),
  },
  { name: 'one lock-free counter', work: () => repeat(100, () => visitors.add(1)) },
  {
    name: 'private work, which hits in the cache',
    work: (thread) => repeat(200_000, () => notebooks.at(thread).fetchAdd(1)),
  },
];

async function work(thread: number): Promise<void> {
  for (;;) {
    const turn = Math.floor((await ticks.load()) / (TICKS_A_TURN * cpuCount()));
    const number = (await chosen.load()) || 1 + (turn % loads.length);
    const load = loads[number - 1];
    if (thread === 0 && (await announced.swap(number)) !== number) await print(`Now: ${load.name}`);
    await load.work(thread);
    await sendIpi((cpuId() + 1) % cpuCount(), doorbell.vector);
    await yieldCpu();
  }
}

async function onKey(key: string): Promise<void> {
  await print(`You pressed ${JSON.stringify(key)}`);
  if (key >= '0' && key <= `${loads.length}`) await chosen.store(Number(key));
  if (key === 'q') await powerOff();
}

const keyboard: Handler = {
  vector: TIMER_VECTOR + 8,
  level: IPL_TTY,
  async handle() {
    for (let byte = await readKey(); typeof byte === 'number'; byte = await readKey()) {
      await onKey(String.fromCharCode(byte));
    }
    await endOfInterrupt(KEYBOARD_IRQ);
  },
};

async function offerKeys(): Promise<void> {
  await print('Press a number to keep to one load, 0 for each in turn, or q to stop.');
  for (const [index, { name }] of loads.entries()) await print(`  ${index + 1}  ${name}`);
  await routeIrq(KEYBOARD_IRQ, { vector: keyboard.vector, trigger: 'level' });
  await openKeyboard();
}

export default unixProgram({
  cpus: 4,
  handlers: [keyboard, doorbell],
  async main() {
    if (await keyboardIsTerminal()) await offerKeys();
    for (let thread = 0; thread < threads; thread++) await spawn(() => work(thread));
  },
});
