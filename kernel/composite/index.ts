/** The Composite kernel: protection domains, invocations and dispatch. docs/kernels/composite.md is its map. */
import { armTimer, assert, createCode, disableInterrupts } from '../../guest/index.js';
import { disarmTimer, program, type Program } from '../../guest/index.js';
import { Refusal, type System } from './abi.js';
import { audit } from './audit.js';
import { loadComponents } from './memory.js';
import { separateAll } from './mutable-domains.js';
import { firstThread } from './power.js';
import { Processor } from './processor.js';
import { createThread } from './thread.js';

/** A program that boots `system` on every CPU, and audits the kernel once the power is off. */
export function composite(system: System, cpus?: number): Program {
  return program({
    cpus,
    hosted: true,
    async main(cpu) {
      await disableInterrupts();
      if (cpu === 0) await boot(system);
      const first = await firstThread.waitUntil((id) => id !== 0);
      // Claiming a slot is an atomic, so the domains are no older than the word that says they are built.

      const idle = await createThread(system.scheduler, await createCode(system.scheduler.idle));
      await idle.upcall(system, 'boot', cpu === 0 ? first : 0);
      await armTimer();
      await new Processor(system, idle).run();
      await disarmTimer();
    },
    finish: () => audit(system),
  });
}

/** Each component starts in a protection domain of its own. */
async function boot(system: System): Promise<void> {
  try {
    await loadComponents(system.components);
    await separateAll(system);
  } catch (error) {
    assert(!(error instanceof Refusal), 'Composite needs more memory to boot: raise memory.size');
    throw error;
  }
  const thread = await createThread(system.application, await createCode(system.main));
  await thread.upcall(system, 'start');
  await thread.park();
  await firstThread.store(await thread.id.load());
}
