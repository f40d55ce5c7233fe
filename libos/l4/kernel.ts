/** The way into the kernel. */
import { syscall } from '../../guest/index.js';
import { CALLS, ERROR_NAMES, ERRORS } from '../../kernel/fiasco/abi.js';
import type { CallName, ErrorName } from '../../kernel/fiasco/abi.js';

export class L4Error extends Error {
  constructor(
    call: CallName,
    readonly code: ErrorName,
  ) {
    super(`${call}: ${ERRORS[code]}`);
  }
}

export async function kernelCall(call: CallName, ...args: number[]): Promise<number[]> {
  const [status, ...results] = await syscall(CALLS.indexOf(call), ...args);
  if (status !== 0) throw new L4Error(call, ERROR_NAMES[status - 1]);
  return results;
}

/** The error that the kernel gives `action`, if any. */
export async function errorOf(action: () => Promise<unknown>): Promise<ErrorName | undefined> {
  try {
    await action();
    return undefined;
  } catch (error) {
    if (error instanceof L4Error) return error.code;
    throw error;
  }
}
