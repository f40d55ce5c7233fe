/** The calls of Chen's Figure 3-2. */
import { MESSAGE_BYTES, SELF } from '../abi.js';
import type { Env } from '../env.js';
import { below } from '../refusal.js';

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
  const message = await (await caller.space()).copyIn(address, size);
  const sender = await caller.info.id.load();
  await caller.inspect(e, ({ ring }) => ring.deliver(sender, message));
}
