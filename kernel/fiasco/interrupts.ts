import { TIMER_VECTOR } from '../../guest/index.js';
import { FIRST_IRQ_VECTOR, irqHit } from './ipc/irqs.js';
import { answerShootdowns } from './memory/tlb.js';
import { chargeTick, schedule } from './scheduling/scheduler.js';
import { expireTimeouts } from './scheduling/timeouts.js';

/**
 * Runs masked, in whichever thread was interrupted. Every interrupt does all that an IPI could have
 * asked for, so a lost IPI costs a tick and no more.
 */
export async function handleInterrupt(vector: number): Promise<void> {
  if (vector === TIMER_VECTOR) {
    await expireTimeouts();
    await chargeTick();
  }
  if (vector >= FIRST_IRQ_VECTOR) await irqHit(vector - FIRST_IRQ_VECTOR);
  await answerShootdowns();
  await schedule();
}
