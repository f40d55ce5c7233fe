/**
 * The shoot-out's spinning locks and lock-free designs, in Synthesis threads.
 *
 * That kernel preempts, and survives the death of a CPU, so whatever hangs is the design's doing.
 */
import { array, ownLine, struct, u32, variable, word, type Layout } from '../../../guest/index.js';
import { LockFreeCounter, markedList, McsLock, McsNode } from '../../../kernel/index.js';
import {
  QueueLock,
  ReadWriteLock,
  Spinlock,
  TestAndSetLock,
  TicketLock,
} from '../../../kernel/index.js';
import { synthesis } from '../../../kernel/synthesis/index.js';
import { spawn } from '../../../libos/synthesis/index.js';
import { choice } from '../../support/choice.js';
import { compete, raise, RANKS, Scoreboard, under, workOn, type Mutex } from './workload.js';

interface Design {
  setUp?(): Promise<unknown>;
  update(rank: number): Promise<number>;
}

const board = variable('board', Scoreboard);
const count = word('count');

function spinning(layout: Layout<Mutex>): Design {
  return { update: under(variable('lock', layout), count) };
}

/** A thread that can be preempted brings its own node. */
function mcs(): Design {
  const lock = variable('lock', McsLock);
  const nodes = variable('nodes', array(ownLine(McsNode), RANKS.length));
  const mutexOf = (rank: number): Mutex => ({
    acquire: () => lock.acquire(nodes.at(rank)),
    release: () => lock.release(),
  });
  return { update: (rank) => under(mutexOf(rank), count)() };
}

async function byCompareAndSwap(): Promise<number> {
  for (;;) {
    const before = await count.load();
    await workOn(before);
    if (await count.compareAndSwap(before, before + 1)) return before;
  }
}

async function byLoadLinked(): Promise<number> {
  for (;;) {
    const before = await count.loadLinked();
    await workOn(before);
    if (await count.storeConditional(before + 1)) return before;
  }
}

/** Additions commute, so a thread that loses a race repeats the swap and not the work. */
function counter(): Design {
  const shared = variable('counter', LockFreeCounter);
  return {
    async update() {
      await workOn(await shared.read());
      return shared.add(1);
    },
  };
}

class Entry extends struct({ next: u32, count: u32 }) {}

/** The count is in the list's only node, which admits one visitor at a time. */
function visiting(): Design {
  const entry = variable('entry', Entry);
  const list = variable(
    'list',
    markedList(() => Entry),
  );
  const visit: Mutex = {
    async acquire() {
      while (!(await list.enter(() => true)));
    },
    release: () => list.leave(entry),
  };
  return { setUp: () => list.insert(entry), update: under(visit, entry.count) };
}

const design = choice<() => Design>('design', {
  'test-and-set': () => spinning(TestAndSetLock),
  'wait-in-cache': () => spinning(Spinlock),
  ticket: () => spinning(TicketLock),
  queue: () => spinning(QueueLock),
  mcs,
  'read-write': () => spinning(ReadWriteLock),
  'compare-and-swap': () => ({ update: byCompareAndSwap }),
  'load-linked': () => ({ update: byLoadLinked }),
  counter,
  'marked-list': visiting,
  // To show that the workload notices.
  unguarded: () => ({ update: () => raise(count) }),
})();

export default synthesis({
  async main() {
    await design.setUp?.();
    for (const rank of RANKS) await spawn(() => compete(board, rank, () => design.update(rank)));
  },
  // Losing a thread with its CPU is no failure here.
  async finish() {},
});
