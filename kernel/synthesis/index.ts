/**
 * Synthesis, a multiprocessor kernel that takes no lock (Massalin and Pu).
 *
 * An idle CPU is one whose dispatcher has returned, and an IPI starts it again. So the machine itself
 * sees when every CPU that still lives is idle, and no CPU has to wait for another to agree.
 */
import { assert, createCode, disableInterrupts, PAGE_BYTES, pointer } from '../../guest/index.js';
import { program, reportDeadlock, userSections, variable } from '../../guest/index.js';
import type { Program } from '../../guest/index.js';
import { Refusal } from './abi.js';
import { cpus, thisCpu } from './cpus.js';
import { Quaspace } from './memory/quaspace.js';
import { Segment } from './memory/segment.js';
import { flushRetired } from './memory/tlb.js';
import { dispatch } from './threads/dispatcher.js';
import { create } from './threads/operations.js';
import { queueOf, settle } from './threads/run-queues.js';
import { DEAD, SUSPENDED, threads, type Thread } from './threads/thread.js';
import { VectorTable } from './threads/vector-table.js';

export interface SynthesisProgram {
  /** How many CPUs to use when neither a flag nor a cluster file says. */
  readonly cpus?: number;
  /** The first thread, in user mode at level 0. The run lasts until every thread has ended. */
  main(): Promise<void>;
  /** One last thread, told which threads died with their CPUs. Without it, any such loss fails. */
  finish?(lost: readonly number[]): Promise<void>;
}

/** It maps the program's sections, and is kept to the end for `finish`. */
const firstQuaspace = variable(
  'firstQuaspace',
  pointer(() => Quaspace),
);

export function synthesis(definition: SynthesisProgram): Program {
  return program({
    cpus: definition.cpus,
    hosted: true,
    async main(cpu) {
      await disableInterrupts();
      await thisCpu().quaspace.store(undefined); // If it died and was restarted, paging is off.
      const boots = cpu === 0 && !(await firstQuaspace.load());
      if (boots) await boot(() => definition.main());
      // The others are idle until they are roused, but nobody rouses one that died busy.
      if (boots || (await thisCpu().busy.load())) await dispatch();
    },
    interrupt: dispatch,
    async finish() {
      await disableInterrupts();
      const lost = await runWhatIsLeft();
      if (!definition.finish) return assert(lost.length === 0, `thread ${lost} died with its CPU`);
      await start(() => definition.finish!(lost));
      await runWhatIsLeft();
    },
  });
}

async function boot(first: () => Promise<void>): Promise<void> {
  try {
    const quaspace = await Quaspace.create();
    for (const { base, bytes, physical } of userSections().map(({ placement }) => placement)) {
      const pages = bytes / PAGE_BYTES;
      if (pages === 0) continue;
      await quaspace.map(await Segment.wire(pages, physical), { base, pages, writable: true });
    }
    await firstQuaspace.store(quaspace);
  } catch (error) {
    assert(!(error instanceof Refusal), 'Synthesis needs more memory to boot');
    throw error;
  }
  await start(first);
}

async function start(code: () => Promise<void>): Promise<void> {
  const quaspace = await firstQuaspace.load();
  assert(quaspace, 'the CPU that was booting Synthesis died');
  const vectors = await VectorTable.create();
  await create(await createCode(code), { level: 0, quaspace, vectors });
  await vectors.release();
}

/**
 * On the one CPU that runs `finish`. A CPU that died may have readied a thread and told nobody, so
 * those run now. A thread that is still marked after that is a dead CPU's; any other is stuck.
 */
async function runWhatIsLeft(): Promise<number[]> {
  for (const cpu of cpus.all()) await cpu.busy.store(1);
  for (const cpu of cpus.all()) {
    await cpu.quaspace.store(undefined); // Idle or dead, it will never use its TLB again.
    await flushRetired(cpu);
  }
  for (const thread of await livingThreads()) await settle(thread);
  await dispatch();

  const lost: number[] = [];
  const stuck: string[] = [];
  for (const thread of await livingThreads()) {
    const id = await thread.id.load();
    const state = (await thread.flags.load()) & SUSPENDED ? 'suspended' : 'waiting';
    if (await (await queueOf(thread)).hasVisitor(thread)) lost.push(id);
    else stuck.push(`${id} is ${state}`);
  }
  if (stuck.length === 0) return lost;
  const causes = [...stuck, ...lost.map((id) => `${id} died with its CPU`)];
  return reportDeadlock(`no thread can ever run again: thread ${causes.join(', thread ')}`);
}

async function livingThreads(): Promise<Thread[]> {
  const living: Thread[] = [];
  for (const thread of await threads.used()) {
    const isInUse = (await thread.references.load()) > 0;
    if (isInUse && !((await thread.flags.load()) & DEAD)) living.push(thread);
  }
  return living;
}
