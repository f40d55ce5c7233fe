/** The user-level library for Fiasco. docs/kernels/fiasco.md describes it. */
export { ANY, FREE_PAGES, irqId, NOBODY, SIGMA0, WHOLE_SPACE } from '../../kernel/fiasco/abi.js';
export type { ErrorName, Flexpage } from '../../kernel/fiasco/abi.js';
export { handleTraps, type UserTrap } from './exceptions.js';
export * from './ipc.js';
export { errorOf } from './kernel.js';
export { KernelMutex } from './mutexes/kernel-mutex.js';
export { MediatedMutex } from './mutexes/mediated-mutex.js';
export type { Mutex } from './mutexes/mutex.js';
export { SleepingMutex } from './mutexes/sleeping-mutex.js';
export { SwitchingMutex } from './mutexes/switching-mutex.js';
export { runPager } from './pager.js';
export { pageAt, pin, pinVariables, reclaim, unmap, unpin } from './paging.js';
export * from './tasks.js';
export * from './threads.js';
