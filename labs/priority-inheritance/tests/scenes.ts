// `--param scene=NAME` picks one of these. From the least urgent to the most, the threads are Low,
// Link, Heir, Middle, High and Top.
import { assert, choose, param, variable, word } from 'smplab/guest';
import { SleepingLock } from '../kernel/fiasco/sync/sleeping-lock.js';
import { holding } from '../kernel/sync/index.js';
import { sleepUntilWoken, stage, wake, wakeSometime, type Name, type Scene } from './stage.js';

const bus = variable('bus', SleepingLock);
const radio = variable('radio', SleepingLock);

/** The threads above Middle that have started, and are not yet through their lock. */
const urgent = word('urgent');
const middleHasRun = word('middleHasRun');
const inside = word('inside');
const served = word('served');

async function section(): Promise<void> {
  assert(!(await inside.swap(1)), 'two threads hold the lock at once');
  await inside.swap(0);
}

async function urgently(lock: SleepingLock, first?: () => Promise<void>): Promise<void> {
  await urgent.fetchAdd(1);
  await first?.();
  await holding(lock, async () => {});
  await urgent.fetchSub(1);
}

/** It needs no lock, so it should run only when no thread above it is waiting. */
async function middle(): Promise<void> {
  const message = 'priority inversion: Middle runs while a more urgent thread waits for a lock';
  assert(!(await urgent.load()), message);
  await middleHasRun.store(1);
}

async function expectMiddleFirst(): Promise<void> {
  assert(await middleHasRun.load(), 'Low has let go of the lock, and still runs ahead of Middle');
}

const exclusion: Scene[] = [
  { Low: () => holding(bus, section) },
  { High: () => holding(bus, section) },
];

const pathfinder: Scene = {
  Low: () => holding(bus, () => wake('High')),
  Middle: middle,
  High: () => urgently(bus, () => wake('Middle')),
};

const anyMoment: Scene = {
  async Low() {
    await wakeSometime('High');
    await wakeSometime('Middle');
    await holding(bus, section);
  },
  Middle: middle,
  High: () => urgently(bus),
};

/** High waits for Link, which waits for Low. Either wait may begin first. */
const chain: Scene = {
  Low: () => holding(bus, () => wake('Link')),
  Link: () =>
    holding(radio, async () => {
      await wakeSometime('High');
      await holding(bus, section);
    }),
  Middle: middle,
  High: () => urgently(radio, () => wake('Middle')),
};

/** Low holds two locks, each of which is waited for, and lets go of either first. */
const twoLocks: Scene = {
  async Low() {
    await bus.acquire();
    await radio.acquire();
    await wake('High');
    await wake('Top');
    for (const lock of (await choose(2)) ? [bus, radio] : [radio, bus]) await lock.release();
    await expectMiddleFirst();
  },
  Middle: middle,
  High: () => urgently(bus, () => wake('Middle')),
  Top: () => urgently(radio),
};

/** Top gets the lock from Low and sleeps with it, so that High must wait on. Middle then wakes Top. */
const givingBack: Scene = {
  async Low() {
    await holding(bus, async () => {
      for (const name of ['High', 'Top', 'Middle'] as const) await wake(name);
    });
    await expectMiddleFirst();
  },
  async Middle() {
    await middleHasRun.store(1);
    await wake('Top');
  },
  High: () => holding(bus, section),
  Top: () => holding(bus, sleepUntilWoken),
};

/** Link is still waiting when the bus passes to Heir. Only then does High come to wait for Link. */
const newOwner: Scene = {
  Low: () =>
    holding(bus, async () => {
      await wake('Link');
      await wake('Heir');
    }),
  Link: () => holding(radio, () => holding(bus, section)),
  Heir: () => holding(bus, () => wake('High')),
  Middle: middle,
  High: () => urgently(radio, () => wake('Middle')),
};

/** Three threads ask, in any order, while the holder sleeps. Low, being least urgent, leads. */
const order: Scene = {
  async Low() {
    await wake('Link');
    const names: Name[] = ['Middle', 'High', 'Top'];
    while (names.length > 0) await wake(names.splice(await choose(names.length), 1)[0]);
    await wake('Link');
  },
  Link: () => holding(bus, sleepUntilWoken),
  Middle: () => expectTurn(2),
  High: () => expectTurn(1),
  Top: () => expectTurn(0),
};

function expectTurn(turn: number): Promise<void> {
  return holding(bus, async () => {
    assert((await served.fetchAdd(1)) === turn, 'the lock did not go to the most urgent waiter');
  });
}

const SCENES: Record<string, Scene[]> = {
  exclusion,
  pathfinder: [pathfinder],
  'any-moment': [anyMoment],
  chain: [chain],
  'two-locks': [twoLocks],
  'giving-back': [givingBack],
  'new-owner': [newOwner],
  order: [order],
};

export default stage(...SCENES[param('scene', 'pathfinder')]);
