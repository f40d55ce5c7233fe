/**
 * Processes are born, copy memory on write, run new programs and die, all in user mode.
 *
 * It ends with `--param cycles` forks and exits, after which every page must be free again.
 */
import { assert, param, print, u32, word } from '../../guest/index.js';
import { entryFor } from '../../libos/vos/memory/pager.js';
import { allocateShared, changed, exec, exit, fork, forkTo, getpid, getppid } from '../vos.js';
import { kernelTables, processes, processInfo, sleep, sleepUntil, vfork } from '../vos.js';
import { vosProgram, wait, xok } from '../vos.js';
import { expectChild, expectError } from './expect.js';

const cycles = param('cycles', 1);

const LINKED = 7;
const value = word('value', LINKED);

async function copyOnWrite(): Promise<void> {
  await value.store(1);
  const parent = await getpid();
  const pid = await fork();
  if (pid === 0) {
    assert((await getppid()) === parent, 'the child has the wrong parent');
    const shared = await entryFor(value.address);
    const page = kernelTables.pageOf(shared);
    assert((await page.references.load()) === 2, 'a page was copied before anybody wrote to it');
    assert((await value.swap(2)) === 1, "the child did not start with its parent's data");
    assert((await entryFor(value.address)) !== shared, 'a page was written without being copied');
    await exit(42);
  }
  while ((await processInfo(pid))?.state !== 'zombie') await sleep(1);
  await expectChild(pid, 'exited', 42);
  assert(!(await processInfo(pid)), 'a zombie outlasted its wait');
  assert((await value.swap(1)) === 1, "the child's write reached its parent");
  await print('fork: the child wrote to a copy, and was a zombie until its wait');
}

async function newProgram(pid: number, status: number): Promise<number> {
  assert((await getpid()) === pid, 'exec changed the pid');
  assert((await value.swap(4)) === LINKED, 'exec did not reset the variables');
  return status;
}

async function borrowAndExec(): Promise<void> {
  const pid = await vfork();
  if (pid === 0) {
    await value.store(3);
    await exec(newProgram, await getpid(), 9);
  }
  assert((await value.load()) === 3, 'the parent ran before its memory came back');
  await expectChild(pid, 'exited', 9);
  assert((await value.load()) === 3, 'the new program kept the borrowed memory');
  await print("vfork: the child used its parent's memory until its exec");
}

async function orphan(): Promise<void> {
  const parentGone = await allocateShared(u32);
  const adoptedBy = await allocateShared(u32);
  const pid = await forkTo(async () => {
    await forkTo(async () => {
      await sleepUntil(changed(parentGone, 0));
      await adoptedBy.store(await getppid());
    });
  });
  await expectChild(pid);
  await expectError('no-child', 'waiting for a grandchild', () => wait());
  await parentGone.store(1);
  await xok.rouse();
  while ((await processes()).length > 2) await sleep(1);
  assert((await adoptedBy.load()) === 1, 'procd did not adopt the orphan');
  await print('exit: procd adopted an orphan, and reaped it');
}

async function leaveNothing(): Promise<void> {
  const { inUse } = kernelTables.frames;
  const before = await inUse.load();
  for (let cycle = 0; cycle < cycles; cycle++) {
    await expectChild(await forkTo(async () => void (await value.store(cycle))));
  }
  const after = await inUse.load();
  assert(after === before, `${before} pages were in use before the forks, and ${after} after`);
  await print(`pages in use: ${before} before and after ${cycles} more`);
}

export default vosProgram({
  cpus: 4,
  async main() {
    await copyOnWrite();
    await borrowAndExec();
    await orphan();
    await leaveNothing();
  },
});
