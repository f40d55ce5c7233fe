/**
 * TCP must go on while its application does something else. So a process with TCP sockets has one
 * more thread, which tends those that nobody is calling on, and sees closed ones to their end.
 */
import { fence } from '../../../../guest/index.js';
import { inLibrary } from '../../critical.js';
import { errorOf } from '../../errors.js';
import { ownPid, threadId } from '../../identity.js';
import { homeOf } from '../../placement.js';
import { thisProcess } from '../../state.js';
import { spawn } from '../../threads.js';
import { changed, hasPassed, now, sleep, sleepUntil, timeIs, type Term } from '../../waiting.js';
import { kernelTables } from '../../xok.js';
import { tallies } from '../interface.js';
import { hasVacantSlot, RING_PAGES, slotsUsed, socketIn, type Socket } from '../socket.js';
import { past } from './segment.js';
import { OPEN, TCP_STATE } from './state.js';
import { updateTcp } from './update.js';

/** The tender lets this long go by, in which a thread that waits on a socket does the work itself. */
const REST_TICKS = 2;
/** How long an exiting process waits for FINs, once its own have arrived. */
const EXIT_TICKS = 10;

const { network } = thisProcess;

// All but `tendForEver` need the library's lock.

async function tcpSockets(): Promise<Socket[]> {
  const sockets: Socket[] = [];
  for (const slot of await slotsUsed()) {
    const isTcp = (await slot.name.load()) !== 0 && (await slot.pageCount.load()) > RING_PAGES;
    if (isTcp) sockets.push(await socketIn(slot));
  }
  return sockets;
}

/** Whether a closed socket has nothing left to wait for, waits only for a FIN, or has more to send. */
export async function progressOf(socket: Socket): Promise<'done' | 'delivered' | 'sending'> {
  let progress: 'done' | 'delivered' | 'sending' = 'done';
  await errorOf(() =>
    updateTcp(socket, async ({ block, connection }) => {
      await connection.flush();
      if (block.phase !== OPEN || block.holders > 0) return;
      progress = connection.sender.owed > 0 ? 'sending' : 'delivered';
    }),
  );
  return progress;
}

/** Does what is due. Returns what to sleep on until more may be. */
async function tend(): Promise<Term[]> {
  const { delivered } = kernelTables.packets;
  const packets = changed(delivered, await delivered.load());
  const { timersSet } = await tallies();
  const timers = changed(timersSet, await timersSet.load());
  await fence();
  const sockets = await tcpSockets();
  const dues: number[] = [];
  for (const socket of sockets) {
    const { slot, first, ring } = socket;
    const lingers = await slot.lingers.load();
    const due = await first.due.load();
    const hasWork = !(await ring.isEmpty()) || (due !== 0 && (await hasPassed(due)));
    if (!lingers && (await slot.wrecked.load())) continue;
    if ((hasWork || lingers) && (await progressOf(socket)) === 'done' && lingers) {
      await socket.release(TCP_STATE);
    } else if (await first.due.load()) {
      dues.push(await first.due.load());
    }
  }
  const soonest = dues.sort(past).slice(0, 1).map(timeIs);
  return sockets.length > 0 ? [packets, timers, ...soonest] : [timers];
}

async function tendForEver(): Promise<void> {
  for (;;) {
    await sleep(REST_TICKS);
    await sleepUntil(...(await inLibrary(tend)));
  }
}

/** Starts the tender if this process has none, and has it look at its sockets again. */
export async function wakeTender(): Promise<void> {
  const [tender, self] = [await network.tender.load(), kernelTables.envOf(await threadId())];
  const { id, spaceId } = kernelTables.envOf(tender);
  const isOurs =
    tender !== 0 &&
    (await id.load()) === tender &&
    (await spaceId.load()) === (await self.spaceId.load());
  if (!isOurs) {
    // It wakes often and briefly, and every CPU on which it had a quantum would watch it.
    const { id } = await spawn(tendForEver, { cpus: [homeOf(await ownPid())] });
    await network.tender.store(id);
  }
  await (await tallies()).timersSet.fetchAdd(1);
}

async function lingering(): Promise<Socket[]> {
  const sockets: Socket[] = [];
  for (const socket of await tcpSockets()) {
    if (await socket.slot.lingers.load()) sockets.push(socket);
  }
  return sockets;
}

/** A closed socket that only waits for a FIN gives way to a new one. */
export async function makeRoom(): Promise<void> {
  if (await hasVacantSlot()) return;
  for (const socket of await lingering()) {
    if ((await progressOf(socket)) !== 'sending') await socket.release(TCP_STATE);
  }
}

/** After `fork` or `exec`, which keep no other thread. A child leaves closed sockets to its parent. */
export async function resumeSockets(isChild: boolean): Promise<void> {
  if (isChild) for (const socket of await lingering()) await socket.release(TCP_STATE);
  if ((await tcpSockets()).length > 0) await errorOf(wakeTender);
}

/** For a process that is ending: nobody else would deliver what it has written. */
export async function drainSockets(): Promise<void> {
  let deadline: number | undefined;
  while ((await lingering()).length > 0) {
    const terms = await tend();
    const progress: string[] = [];
    for (const socket of await lingering()) progress.push(await progressOf(socket));
    if (progress.includes('sending')) {
      await sleepUntil(...terms);
      continue;
    }
    deadline ??= (await now()) + EXIT_TICKS;
    if (!progress.includes('delivered') || (await hasPassed(deadline))) return;
    await sleepUntil(terms[0], timeIs(deadline));
  }
}
