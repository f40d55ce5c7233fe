import { assert, i32, struct } from '../../guest/index.js';

/** Keeps an object from being freed while anyone can reach it (Vahalia, Section 7.9). */
export class ReferenceCount extends struct({ count: i32 }) {
  /** For the object's creator, who has the first reference. */
  async init(): Promise<void> {
    assert((await this.count.swap(1)) === 0, 'an object is reused while it still has references');
  }

  /** The caller must have a reference already, or hold the lock of a table that has one. */
  async hold(): Promise<void> {
    assert((await this.count.fetchAdd(1)) > 0, 'a reference is taken to an object that has none');
  }

  /** Returns whether it was the last, so that the caller must free the object. */
  async release(): Promise<boolean> {
    const left = (await this.count.fetchAdd(-1)) - 1;
    assert(left >= 0, 'a reference count fell below zero');
    return left === 0;
  }
}
