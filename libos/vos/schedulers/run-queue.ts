import { array, struct, u32 } from '../../../guest/index.js';
import { holding, MAX_ENVS } from '../../../kernel/xok/abi.js';
import { withoutInterrupts } from '../critical.js';
import { Mutex } from '../mutex.js';

/** Threads that wait for a CPU. It has room for every environment that can exist. */
export class RunQueue extends struct({
  lock: Mutex,
  front: u32,
  back: u32,
  threads: array(u32, MAX_ENVS),
}) {
  pushBack(thread: number): Promise<void> {
    return this.locked(async () =>
      this.threads.at((await this.back.fetchAdd(1)) % MAX_ENVS).store(thread),
    );
  }

  popFront(): Promise<number | undefined> {
    return this.pop(() => this.front.fetchAdd(1));
  }

  popBack(): Promise<number | undefined> {
    return this.pop(async () => ((await this.back.fetchAdd(-1)) - 1) >>> 0);
  }

  private pop(takePosition: () => Promise<number>): Promise<number | undefined> {
    return this.locked(async () => {
      if ((await this.front.load()) === (await this.back.load())) return undefined;
      return this.threads.at((await takePosition()) % MAX_ENVS).load();
    });
  }

  private locked<T>(body: () => Promise<T>): Promise<T> {
    return withoutInterrupts(() => holding(this.lock, body));
  }
}
