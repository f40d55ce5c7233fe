// The textbook's way, with no donee: the owner's priority is raised, and worked out anew at each change.
import { array, pointer, struct, u32, variable } from 'smplab/guest';
import { Spinlock } from '../../sync/index.js';
import { briefly, currentThread } from '../scheduling/cpu.js';
import { makeReady, requeue, schedule } from '../scheduling/scheduler.js';
import { sleep } from '../scheduling/sleep.js';
import { SIGNALLED, Thread } from '../thread.js';

class User extends struct({ thread: pointer(() => Thread), base: u32, waitsFor: u32 }) {}

const guard = variable('guard', Spinlock);
const users = variable('users', array(User, 8));
const userCount = variable('userCount', u32);

async function allUsers(): Promise<User[]> {
  return users.all().slice(0, await userCount.load());
}

async function userOf(thread: Thread): Promise<User> {
  for (const user of await allUsers()) if (thread.is(await user.thread.load())) return user;
  const user = users.at(await userCount.fetchAdd(1));
  await user.thread.store(thread);
  await user.base.store(await thread.priority.load());
  return user;
}

async function deserved(user: User): Promise<number> {
  let priority = await user.base.load();
  for (const other of await allUsers()) {
    const lock = await other.waitsFor.load();
    if (lock && (await SleepingLock.at(lock).owner.load()) === user) {
      priority = Math.max(priority, await deserved(other));
    }
  }
  return priority;
}

async function updatePriorities(): Promise<void> {
  for (const user of await allUsers()) {
    const thread = (await user.thread.load())!;
    const priority = await deserved(user);
    if ((await thread.priority.swap(priority)) !== priority) await requeue(thread);
  }
}

export class SleepingLock extends struct({ owner: pointer(() => User) }) {
  async acquire(): Promise<void> {
    const me = await currentThread();
    const mustWait = await briefly(guard, async () => {
      const user = await userOf(me);
      if (await this.owner.compareAndSwap(undefined, user)) return false;
      await user.waitsFor.store(this.address);
      await updatePriorities();
      return true;
    });
    if (mustWait) await sleep(SIGNALLED);
  }

  async release(): Promise<void> {
    await briefly(guard, async () => {
      let heir: User | undefined;
      for (const user of await allUsers()) {
        if ((await user.waitsFor.load()) !== this.address) continue;
        if (!heir || (await deserved(user)) > (await deserved(heir))) heir = user;
      }
      await this.owner.store(heir);
      if (!heir) return;
      await heir.waitsFor.store(0);
      await updatePriorities();
      await makeReady((await heir.thread.load())!, { set: SIGNALLED });
    });
    await schedule();
  }
}
