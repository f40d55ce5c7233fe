// Your scheduler with no kernel beneath it, so that every execution can be tried. A job is just a
// number, and `xok.yield` calls the test's own `turn` in place of running a thread.
import { assert, cpuCount, cpuId, program, setPageDirectory } from 'smplab/guest';
import { variable, words, type Program } from 'smplab/guest';
import { TABLE_FLAGS } from '../kernel/common/index.js';
import { SELF } from '../kernel/xok/abi.js';
import { AddressSpace } from '../kernel/xok/address-space.js';
import { allocateFrame } from '../kernel/xok/pages.js';
import { buildSharedTables, tables } from '../kernel/xok/tables.js';
import { SystemError } from '../libos/vos/errors.js';
import { StrideScheduler } from '../libos/vos/schedulers/stride.js';
import { LIBRARY_PAGES, thisThread } from '../libos/vos/state.js';
import { xok } from '../libos/vos/xok.js';

/** Jobs are numbered from 1. */
const LAST_JOB = 9;

export const scheduler = variable('scheduler', StrideScheduler);
export const turns = words('turns', 1 + LAST_JOB);
const isRunning = words('isRunning', 1 + LAST_JOB);
const isAsleep = words('isAsleep', 1 + LAST_JOB);
const yields = words('yields', cpuCount());
const directories = words('directories', cpuCount());

export interface Scene {
  /** Runs first, alone. */
  setUp?(): Promise<void>;
  /** What each CPU does. */
  readonly sides: (() => Promise<void>)[];
  /** What a job does with a turn. */
  turn?(job: number): Promise<void>;
  interrupt?(): Promise<void>;
  /** Runs last, alone. */
  check?(): Promise<void>;
}

export async function addJob(job: number, tickets: number): Promise<void> {
  await tables.envOf(job).id.swap(job);
  await scheduler.add(job, tickets);
}

export async function endJob(job: number): Promise<void> {
  await tables.envOf(job).id.swap(0);
}

export async function setAsleep(job: number, asleep: boolean): Promise<void> {
  await isAsleep.at(job).swap(Number(asleep));
}

export async function giveTurns(count: number): Promise<void> {
  for (let turn = 0; turn < count; turn++) {
    const before = await yields.at(cpuId()).load();
    assert(await scheduler.giveTurn(), 'giveTurn returned false, though a job was waiting');
    assert((await yields.at(cpuId()).load()) === before + 1, 'giveTurn must run one job, once');
  }
}

/** The library's pages are shared, and each CPU has a thread's page of its own. */
async function makeProcess(): Promise<void> {
  await buildSharedTables();
  const shared = new Map<number, number>();
  for (const page of LIBRARY_PAGES) shared.set(page, await allocateFrame());
  for (const [cpu, directory] of directories.all().entries()) {
    const space = await AddressSpace.create();
    for (const [page, frame] of shared) await space.swapEntry(page, frame | TABLE_FLAGS);
    await space.swapEntry(thisThread.address, (await allocateFrame()) | TABLE_FLAGS);
    await directory.store((await space.directory(cpu)).address);
  }
}

async function enterProcess(): Promise<void> {
  await setPageDirectory(await directories.at(cpuId()).load());
}

export function stage(scene: Scene): Program {
  // A sleep may always end early, and here each one does.
  xok.sleep = async () => 0;
  xok.rouse = async () => 0;
  xok.yield = async (job) => {
    if (job === SELF) return 0;
    if ((await tables.envOf(job).id.load()) !== job) throw new SystemError('no-such-env', 'yield');
    if (await isAsleep.at(job).load()) throw new SystemError('busy', 'yield');
    assert(!(await isRunning.at(job).swap(1)), 'two CPUs gave one job a turn at once');
    await turns.at(job).fetchAdd(1);
    await yields.at(cpuId()).fetchAdd(1);
    await scene.turn?.(job);
    await isRunning.at(job).swap(0);
    return 0;
  };
  return program({
    cpus: scene.sides.length,
    async setup() {
      await makeProcess();
      await enterProcess();
      await scene.setUp?.();
    },
    async main(cpu) {
      await enterProcess();
      await scene.sides[cpu]();
    },
    interrupt: () => scene.interrupt?.(),
    finish: () => scene.check?.(),
  });
}
