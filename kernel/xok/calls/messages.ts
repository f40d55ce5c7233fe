/** The calls of Chen's Figure 3-2. */
import { copyIn } from '../../common/index.js';
import { holding, MESSAGE_BYTES, SELF } from '../abi.js';
import type { Env } from '../env.js';
import { below, refuse } from '../refusal.js';

export function setRing(caller: Env, head: number): Promise<void> {
  return caller.inspect(SELF, async ({ ring }) => ring.set(await caller.space(), head));
}

export function modRing(
  caller: Env,
  added: number,
  existing: number,
  replace: number,
): Promise<void> {
  return caller.inspect(SELF, async ({ ring }) =>
    ring.modify(await caller.space(), added, existing, replace !== 0),
  );
}

export function delRing(caller: Env): Promise<void> {
  return caller.inspect(SELF, ({ ring }) => ring.clear());
}

export async function sendMessage(
  caller: Env,
  e: number,
  size: number,
  address: number,
): Promise<void> {
  below(MESSAGE_BYTES + 1, size);
  const space = await caller.space();
  const message =
    (await holding(space.lock, async () => copyIn(await space.directory(), address, size))) ??
    refuse('bad-address');
  const sender = await caller.info.id.load();
  await caller.inspect(e, ({ ring }) => ring.deliver(sender, message));
}
