import { createCode } from '../../guest/index.js';
import { thisThread } from '../../libos/vos/state.js';
import { call, launch, ROOT, sleepUntil, xok } from '../xok/bare.js';
import { cyclesOf } from './measure.js';

async function answer(): Promise<void> {
  await xok.transferReturn();
}

async function server(): Promise<void> {
  await thisThread.uarea.upcalls.transfer.store(await createCode(answer));
  await sleepUntil();
}

/** A protected control transfer to another address space, and back. */
export async function cyclesToTransfer(): Promise<number> {
  const { id } = await launch(await xok.envAlloc(ROOT), 0, server);
  await call(id); // This one waits until the server is ready.
  const cycles = await cyclesOf(() => xok.transfer(id));
  await xok.envFree(ROOT, id);
  return cycles;
}
