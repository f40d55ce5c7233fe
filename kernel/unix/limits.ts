import { cpuCount, param } from '../../guest/index.js';

/** Threads that exist at once, counting those that have ended and are not yet joined. */
export const MAX_THREADS = param('maxThreads', 16 + 3 * cpuCount());
/** Read-write locks that one thread can hold at once. */
export const MAX_HOLDS = 8;
/** A prime, because channels are aligned addresses. */
export const SLEEP_QUEUES = 7;

export const TICKS_PER_QUANTUM = 10;
export const TICKS_PER_DECAY = 100;

export const BLOCK_WORDS = 8;
export const BUFFER_CHAINS = 4;
