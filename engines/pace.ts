import { setImmediate } from 'node:timers/promises';

const TURN_MS = 20;
const STEPS_BETWEEN_LOOKS = 16;

/** Calls `step` until it returns false, letting timers and signals in every few milliseconds. */
export async function repeatWhile(step: () => boolean, turnMs = TURN_MS): Promise<void> {
  for (;;) {
    const turnEnd = performance.now() + turnMs;
    do {
      for (let count = 0; count < STEPS_BETWEEN_LOOKS; count++) if (!step()) return;
    } while (performance.now() < turnEnd);
    await setImmediate();
  }
}
