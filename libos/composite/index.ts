/** Composite's user level: the scheduler, the lock components, and the means to write more. */
export { refuse, Refusal } from '../../kernel/composite/abi.js';
export { Component, interfaceOf, type Interface } from './component.js';
export { merge, shareDomain, split } from './domains.js';
export { isRefusal, type Self } from './kernel.js';
export { ceilingLock, CeilingLocks } from './locks/ceiling.js';
export { withLock, type Lock } from './locks/lock.js';
export { OptimisticLocks } from './locks/optimistic-component.js';
export { optimisticLock } from './locks/optimistic.js';
export { pessimisticLock, PessimisticLocks } from './locks/pessimistic.js';
export { restartableSequence } from './locks/restartable.js';
export { earliestDeadlineFirst, fixedPriority, type Policy } from './scheduler/policies.js';
export { Scheduler } from './scheduler/scheduler.js';
export { inSection, joinAll, spawn, type ThreadOptions } from './threads.js';
