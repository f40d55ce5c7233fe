// Threads use a pipe on the whole kernel. `--param scene=NAME` says what they do.
import { assert, choose, param, sendIpi, variable, words } from 'smplab/guest';
import { IPL_TTY, join, spawn, unixProgram, yieldCpu, type Thread } from 'smplab/unix';
import { PIPE_SLOTS } from '../kernel/unix/limits.js';
import { Pipe } from '../kernel/unix/pipe.js';

const pipe = variable('pipe', Pipe);

// Two writers and two readers, which give up the CPU wherever the search chooses.

const ITEMS_EACH = 2;
const timesRead = words('timesRead', 2 * ITEMS_EACH);

async function mayYield(): Promise<void> {
  if (await choose(2)) await yieldCpu();
}

async function writer(first: number): Promise<void> {
  for (let item = first; item < first + ITEMS_EACH; item++) {
    await mayYield();
    assert(await pipe.write(item), 'an open pipe refused an item');
  }
}

async function reader(): Promise<void> {
  for (let round = 0; round < ITEMS_EACH; round++) {
    await mayYield();
    const item = await pipe.read();
    assert(item !== undefined, 'read gave no item, though the pipe is open');
    assert((await timesRead.at(item).fetchAdd(1)) === 0, 'an item was read twice');
  }
}

async function crowd(): Promise<void> {
  const threads: Thread[] = [];
  for (const first of [0, ITEMS_EACH]) {
    threads.push(await spawn(reader, { name: 'reader' }));
    threads.push(await spawn(() => writer(first), { name: 'writer' }));
  }
  for (const thread of threads) await join(thread);
}

// Three readers sleep on an empty pipe, or three writers on a full one. Then the first thread acts.

const SLEEPERS = 3;

async function startSleepers(kind: string, body: () => Promise<unknown>): Promise<Thread[]> {
  if (kind === 'writer') for (let item = 0; item < PIPE_SLOTS; item++) await pipe.write(item);
  const threads: Thread[] = [];
  while (threads.length < SLEEPERS) threads.push(await spawn(body, { name: kind }));
  await letOthersRun();
  return threads;
}

async function letOthersRun(): Promise<void> {
  for (let turn = 0; turn < SLEEPERS; turn++) await yieldCpu();
}

function readOrWrite(kind: string): Promise<unknown> {
  return kind === 'reader' ? pipe.read() : pipe.write(1);
}

/** Each sleeper must be woken, though the next item or slot may come before the last one has run. */
async function serveAll(kind: string, otherKind: string): Promise<void> {
  const sleepers = await startSleepers(kind, () => readOrWrite(kind));
  for (let served = 0; served < SLEEPERS; served++) {
    await readOrWrite(otherKind);
    if (await choose(2)) await letOthersRun();
  }
  for (const sleeper of sleepers) await join(sleeper);
}

async function serveOneByOne(kind: string, otherKind: string): Promise<void> {
  const sleepers = await startSleepers(kind, () => readOrWrite(kind));
  for (let served = 0; served < SLEEPERS; served++) {
    await readOrWrite(otherKind);
    await letOthersRun();
  }
  for (const sleeper of sleepers) {
    // Once to start, and once when it is woken.
    const { switches } = await join(sleeper);
    assert(switches <= 2, `a ${kind} was run again when there was nothing for it to do`);
  }
}

async function close(kind: string): Promise<void> {
  const sleepers = await startSleepers(kind, async () => {
    const result = await readOrWrite(kind);
    assert(result === (kind === 'reader' ? undefined : false), `a closed pipe gave ${result}`);
  });
  await pipe.close();
  for (const sleeper of sleepers) await join(sleeper);
}

async function forEitherKind(scene: typeof serveAll): Promise<void> {
  await ((await choose(2)) ? scene('reader', 'writer') : scene('writer', 'reader'));
}

// A key arrives by an interrupt, at any moment, while a thread is reading the pipe. It has two slots.

const KEYBOARD_VECTOR = 40;

async function onKey(): Promise<void> {
  assert(await pipe.offer(2), 'a pipe that had room refused an offer');
}

async function keyboard(): Promise<void> {
  await pipe.write(1);
  await sendIpi(0, KEYBOARD_VECTOR);
  for (const key of [1, 2]) assert((await pipe.read()) === key, 'a key was lost');

  for (const key of [3, 4]) await pipe.write(key);
  assert(!(await pipe.offer(5)), 'a full pipe took an offer');
  await pipe.close();
  await pipe.read();
  assert(!(await pipe.offer(5)), 'a closed pipe took an offer');
}

const SCENES: Record<string, () => Promise<void>> = {
  crowd,
  all: () => forEitherKind(serveAll),
  herd: () => forEitherKind(serveOneByOne),
  close: () => forEitherKind(close),
  keyboard,
};
const scene = param('scene', 'crowd');

export default unixProgram({
  cpus: 1,
  handlers:
    scene === 'keyboard' ? [{ vector: KEYBOARD_VECTOR, level: IPL_TTY, handle: onKey }] : [],
  main: SCENES[scene],
});
