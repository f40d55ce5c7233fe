import { struct, u32 } from 'smplab/guest';
import { FairLock } from './fair-lock.js';

/** The first reader in takes the room for all of them, and the last one out gives it back. */
export class ReadWriteLock extends struct({ turnstile: FairLock, room: FairLock, readers: u32 }) {
  async startReading(): Promise<void> {
    await this.turnstile.acquire();
    if ((await this.readers.fetchAdd(1)) === 0) await this.room.acquire();
    await this.turnstile.release();
  }

  async stopReading(): Promise<void> {
    if ((await this.readers.fetchSub(1)) === 1) await this.room.release();
  }

  async startWriting(): Promise<void> {
    await this.turnstile.acquire();
    await this.room.acquire();
    await this.turnstile.release();
  }

  async stopWriting(): Promise<void> {
    await this.room.release();
  }
}
