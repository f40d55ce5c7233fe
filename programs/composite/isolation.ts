/**
 * Faults in Composite's components and threads take down nothing else.
 *
 * A driver trespasses with its lock held, a thread dies with another lock, and the application
 * removes the boundary around the driver and puts it back.
 */
import { assert, cpuCount, print, u32, word, type Word } from '../../guest/index.js';
import { chosenPolicy, Component, compositeProgram, interfaceOf, isRefusal } from './system.js';
import { inSection, merge, pessimisticLock, PessimisticLocks, Scheduler } from './system.js';
import { spawn, split, type Self } from './system.js';

const scheduler = interfaceOf(new Scheduler(chosenPolicy()));
const locks = interfaceOf(new PessimisticLocks(scheduler));

/** It writes wherever it is told to. */
class Driver extends Component {
  readonly exports = ['write'] as const;
  readonly register = this.variable('register', u32);

  write(self: Self, address: number, value: number): Promise<void> {
    return inSection(self, scheduler, () => u32.at(address).store(value));
  }
}

const driver = interfaceOf(new Driver('driver', [scheduler]));
const savings = word('savings', 100);

async function faults(action: () => Promise<unknown>): Promise<boolean> {
  try {
    await action();
    return false;
  } catch (error) {
    if (isRefusal(error, 'fault')) return true;
    throw error;
  }
}

function driverFaultsOn(self: Self, target: Word, value: number): Promise<boolean> {
  return faults(() => driver.write(self, target.address, value));
}

async function containDriver(self: Self): Promise<void> {
  assert(await driverFaultsOn(self, savings, 0), "the driver reached the application's memory");
  assert((await savings.load()) === 100, "the driver changed the application's memory");
  assert(!(await driverFaultsOn(self, driver.component.register, 1)), 'the driver did not recover');
  await print('the driver faulted, and serves again');
}

async function containThread(self: Self): Promise<void> {
  const lock = await pessimisticLock(self, locks);
  const doomed = await spawn(self, scheduler, { priority: 1, cpu: cpuCount() - 1 }, async (me) => {
    await lock.take(me);
    await driver.component.register.store(2);
  });
  assert(await faults(() => scheduler.join(self, doomed)), "a thread reached the driver's memory");
  await lock.take(self);
  await print('a thread died holding a lock, and the lock passed on');
}

async function tradeIsolationForSpeed(self: Self): Promise<void> {
  await merge(self, self, driver);
  assert(!(await driverFaultsOn(self, savings, 0)), 'a boundary outlived the merge');
  await print(`merged, the driver can set the savings to ${await savings.load()}`);
  await split(self, driver);
  assert(await driverFaultsOn(self, savings, 1), 'the split did not bring the boundary back');
  await print('split, it cannot');
}

export default compositeProgram({
  cpus: 2,
  scheduler,
  uses: [locks, driver],
  async main(self) {
    await containDriver(self);
    await containThread(self);
    await tradeIsolationForSpeed(self);
  },
});
