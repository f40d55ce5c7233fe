/** SV-COMP's atomic blocks, which may nest, and functions whose names start with `__VERIFIER_atomic_`. */
import { array, assert, cpuCount, cpuId, ownLine, u32, variable } from '../../guest/index.js';
import { beginAtomically, endAtomically } from '../../threads/atomically.js';

/** For each CPU, how many blocks its thread is in. */
const depths = variable('[threads].atomicDepths', array(ownLine(u32), cpuCount()));

export async function beginIndivisible(): Promise<void> {
  const depth = await depths.at(cpuId()).load();
  await depths.at(cpuId()).store(depth + 1);
  if (depth === 0) await beginAtomically();
}

export async function endIndivisible(): Promise<void> {
  const depth = await depths.at(cpuId()).load();
  assert(depth > 0, '__VERIFIER_atomic_end() is called outside any atomic block');
  await depths.at(cpuId()).store(depth - 1);
  if (depth === 1) await endAtomically();
}

/** A thread may return from inside a block. */
export async function leaveIndivisible(): Promise<void> {
  while ((await depths.at(cpuId()).load()) > 0) await endIndivisible();
}
