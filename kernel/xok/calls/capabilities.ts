/** The only ways to get a capability are to weaken one, or to be given one. */
import { MAX_NAME_PART, MAX_NAME_PARTS } from '../abi.js';
import type { Env } from '../env.js';
import { refuse } from '../refusal.js';

/** Puts capability `k`, with `parts` added to its name, in `slot`. */
export async function capForge(
  caller: Env,
  k: number,
  slot: number,
  writable: number,
  ...parts: number[]
): Promise<void> {
  const from = await (writable ? caller.authority(k) : caller.capability(k));
  const name = [...from.name, ...parts];
  if (name.length > MAX_NAME_PARTS || parts.some((part) => part > MAX_NAME_PART)) refuse('invalid');
  await caller.setCapability(slot, { name, writable: writable !== 0 });
}

export async function capGrant(
  caller: Env,
  k: number,
  e: number,
  from: number,
  to: number,
): Promise<void> {
  const granted = await caller.capability(from);
  await caller.control(k, e, (env) => env.setCapability(to, granted));
}

export function capDrop(caller: Env, slot: number): Promise<void> {
  return caller.setCapability(slot, undefined);
}
