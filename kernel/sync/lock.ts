import { fence, type Word } from '../../guest/index.js';

/**
 * What every lock here offers. Each is a struct that is free when filled with zeros, and is correct
 * under every memory model.
 */
export interface Lock {
  /**
   * Odd while the lock is held. It is bumped by an atomic, which doubles as the fence that keeps
   * the critical section's loads and stores inside it.
   */
  readonly usage: Word;
  acquire(): Promise<void>;
  /** Never waits. Returns whether the caller now holds the lock. */
  tryAcquire(): Promise<boolean>;
  release(): Promise<void>;
}

/** Runs `body` with `lock` held, and lets go however it ends. */
export async function holding<T>(
  lock: Pick<Lock, 'acquire' | 'release'>,
  body: () => Promise<T>,
): Promise<T> {
  await lock.acquire();
  try {
    return await body();
  } finally {
    await lock.release();
  }
}

/**
 * Reads what a lock guards without taking it, and without writing anything (Chen, Figure 4-4).
 * `read` may see torn data, and runs again if it could have.
 */
export async function synchronizedRead<T>(usage: Word, read: () => Promise<T>): Promise<T> {
  for (;;) {
    const before = await usage.waitUntil((count) => count % 2 === 0);
    await fence(); // The data must be no older than the count.
    const snapshot = await read();
    await fence(); // Nor the second count older than the data.
    if ((await usage.load()) === before) return snapshot;
  }
}
