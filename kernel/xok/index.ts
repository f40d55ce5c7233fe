/** SMP-Xok, the multiprocessor exokernel of Chen's thesis. docs/kernels/xok.md is its map. */
import { armTimer, disableInterrupts, program, type Program } from '../../guest/index.js';
import { audit } from './audit.js';
import { boot } from './boot.js';
import { SystemCalls } from './calls/index.js';
import { handleInterrupt } from './interrupts.js';
import { assemble, type Replacements } from './parts.js';
import { poweringOff, stopThisCpu } from './power.js';
import { recover } from './recovery.js';
import { schedule } from './scheduler.js';
import { isLiving, noteDeath } from './survivors.js';
import { thisCpu } from './tables.js';

interface XokOptions {
  readonly cpus?: number;
  /** The code of the first environment. */
  readonly first: () => Promise<unknown>;
  readonly replacements?: Replacements;
}

/** A program that boots the kernel on every CPU, and audits it once the power is off. */
export function xok({ cpus, first, replacements = {} }: XokOptions): Program {
  const parts = assemble(replacements);
  const calls = new SystemCalls(parts);
  return program({
    cpus,
    hosted: true,
    async main(cpu) {
      await disableInterrupts();
      // One that was restarted has lost all that it was doing, and is buried like any other.
      if ((await thisCpu().started.swap(1)) || !(await isLiving(cpu))) return noteDeath(cpu);
      await thisCpu().shifts.fetchAdd(1);
      if (cpu === 0) await boot(first);
      await armTimer();
      while (!(await poweringOff.load())) {
        await schedule(parts.messages, calls);
        await recover(parts.messages, () => boot(first));
      }
      await stopThisCpu(parts.messages);
    },
    interrupt: (_cpu, vector) => handleInterrupt(parts.messages, vector),
    finish: audit,
  });
}
