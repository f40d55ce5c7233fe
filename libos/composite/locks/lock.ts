import type { Self } from '../kernel.js';

/** A lock, as its client holds it. */
export interface Lock {
  /** Throws the refusal 'deadlock' instead of completing a cycle of waiting threads. */
  take(self: Self): Promise<void>;
  release(self: Self): Promise<void>;
  /** Gives it back to its component. Refused while it is in use. */
  free(self: Self): Promise<void>;
}

/** Runs `body` with `lock` held, and lets go however it ends. */
export async function withLock<T>(self: Self, lock: Lock, body: () => Promise<T>): Promise<T> {
  await lock.take(self);
  try {
    return await body();
  } finally {
    await lock.release(self);
  }
}

interface LockServer {
  take(self: Self, id: number): Promise<void>;
  release(self: Self, id: number): Promise<void>;
  free(self: Self, id: number): Promise<void>;
}

/** A lock that lies wholly in a component, so that each use of it is an invocation. */
export class RemoteLock implements Lock {
  constructor(
    private readonly server: LockServer,
    private readonly id: number,
  ) {}

  take(self: Self): Promise<void> {
    return this.server.take(self, this.id);
  }

  release(self: Self): Promise<void> {
    return this.server.release(self, this.id);
  }

  free(self: Self): Promise<void> {
    return this.server.free(self, this.id);
  }
}
