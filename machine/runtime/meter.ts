/** What an instruction returns, and then each caller in turn, when the task must pause. */
export const PAUSE: unique symbol = Symbol('pause');

/** Counters shared by the running CPU and compiled code. One task runs at a time in a process. */
export const meter = {
  /** Instructions that may still run. Each one takes a unit, or pauses if none is left. */
  fuel: 0,
  /** Calls to async functions outside `guest/`, for the cycle count. Resuming one is no call. */
  calls: 0,
  /** Operators, branches and plain calls outside `guest/`, if the image was loaded to count them. */
  operations: 0,
};

/** Ends the run from inside guest code. No guest `catch` sees it, and no guest `finally` runs. */
export class Abort extends Error {
  constructor(
    /** A failure's kind, or `limit` for a budget that ran out, which makes the verdict unknown. */
    readonly kind:
      'assertion' | 'deadlock' | 'exception' | 'machine-fault' | 'memory-error' | 'limit',
    message: string,
  ) {
    super(message);
  }
}
