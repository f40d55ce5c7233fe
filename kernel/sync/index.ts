export { holding, synchronizedRead, type Lock } from './lock.js';
export { McsLock, McsNode } from './mcs-lock.js';
export { QueueLock } from './queue-lock.js';
export { ReadWriteLock } from './read-write-lock.js';
export { Spinlock } from './spinlock.js';
export { TestAndSetLock } from './test-and-set-lock.js';
export { TicketLock } from './ticket-lock.js';
