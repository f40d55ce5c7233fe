import { assert, param, variable } from '../../guest/index.js';
import { McsLock, QueueLock, Spinlock, TestAndSetLock, TicketLock } from '../../kernel/index.js';
import type { Lock } from '../../kernel/index.js';

export const SPINNING_LOCKS = {
  'test-and-set': TestAndSetLock,
  'wait-in-cache': Spinlock,
  ticket: TicketLock,
  queue: QueueLock,
  mcs: McsLock,
};

/** Declares a lock of the kind that the parameter `lock` names. */
export function chosenLock(): Lock {
  const name = param('lock', 'wait-in-cache');
  const names = Object.keys(SPINNING_LOCKS);
  assert(names.includes(name), `lock must be one of ${names.join(', ')}`);
  return variable<Lock>('lock', SPINNING_LOCKS[name as keyof typeof SPINNING_LOCKS]);
}
