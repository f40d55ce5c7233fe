/** Assertions that the programs on the exokernel share. */
import { assert } from '../../guest/index.js';
import { errorOf, type ErrorCode } from '../../libos/vos/errors.js';
import { wait, type ChildStatus } from '../../libos/vos/process/exit.js';

export async function expectError(
  expected: ErrorCode,
  attempt: string,
  body: () => Promise<unknown>,
): Promise<void> {
  const error = await errorOf(body);
  assert(error === expected, `${attempt} should give ${expected}, but gave ${error ?? 'no error'}`);
}

/** Waits for a child, which must have exited, been killed or stopped as given. */
export async function expectChild(
  pid: number,
  how: ChildStatus['how'] = 'exited',
  code = 0,
): Promise<void> {
  const status = await wait(pid, { untraced: how === 'stopped' });
  const found = `${status.how} with ${status.code}`;
  assert(found === `${how} with ${code}`, `process ${pid} ${found}, and not ${how} with ${code}`);
}
