/** Scheduling policies. Nothing else, in the scheduler or in any lock, depends on the choice. */
import type { Thread } from './thread.js';

export interface Policy {
  /** The more urgent of two threads has the lower rank. Equals take turns, a tick each. */
  rankOf(thread: Thread): Promise<number>;
}

export const fixedPriority: Policy = {
  rankOf: async (thread) => -(await thread.priority.load()),
};

/** A thread's deadline is set anew each time that it becomes ready of its own accord. */
export const earliestDeadlineFirst: Policy = {
  rankOf: (thread) => thread.deadline.load(),
};
