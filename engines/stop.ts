import type { Plan } from '../settings/plan.js';
import type { RunHooks } from './hooks.js';

export const INTERRUPTED = 'the run was interrupted';

/** The longest that one of Node's timers can wait. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface StopWatch {
  /** The timeout counts from here, so that booting takes none of it. */
  startClock(): void;
  dispose(): void;
}

/** Calls `stop` when the caller aborts, or the plan's time runs out. */
export function watchForStop(
  { timeoutMs }: Pick<Plan, 'timeoutMs'>,
  { signal }: Pick<RunHooks, 'signal'>,
  stop: (reason: string) => void,
): StopWatch {
  let timer: NodeJS.Timeout | undefined;
  const interrupt = (): void => stop(INTERRUPTED);
  if (signal?.aborted) interrupt();
  signal?.addEventListener('abort', interrupt);
  return {
    startClock() {
      if (timeoutMs === undefined) return;
      const limit = timeoutMs < 1000 ? `${timeoutMs} ms` : `${timeoutMs / 1000} s`;
      const expire = (): void => stop(`the timeout of ${limit} ran out`);
      timer = setTimeout(expire, Math.min(timeoutMs, MAX_TIMER_MS));
    },
    dispose() {
      clearTimeout(timer);
      signal?.removeEventListener('abort', interrupt);
    },
  };
}
