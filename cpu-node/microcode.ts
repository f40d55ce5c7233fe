/** An instruction in progress. It yields to stall, and goes on after the CPU's next input. */
export type Microcode<Result = void> = Generator<void, Result, void>;

/** What a fast path returns when the instruction has to go through its microcode instead. */
export const MISS = -1;

/** A misused instruction. It fails the run in kernel mode, and traps in user mode. */
export class Fault extends Error {}

/** An instruction that was cancelled or refused. The code that issued it can catch this. */
export class Cancellation extends Error {}

/** Kernel code can catch this one, and user code can be resumed after it. */
export class PageFault extends Error {
  override readonly name = 'PageFault';

  constructor(
    message: string,
    readonly address: number,
    readonly write: boolean,
  ) {
    super(message);
  }
}
