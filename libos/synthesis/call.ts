import { syscall } from '../../guest/index.js';
import { AGAIN, CALLS, decodeRefusal, type CallName } from '../../kernel/synthesis/abi.js';

/** Throws a `Refusal`, or returns the result. A thread that must wait is stopped between two tries. */
export async function call(name: CallName, ...args: number[]): Promise<number> {
  for (;;) {
    const [word] = await syscall(CALLS.indexOf(name), ...args);
    const reply = word | 0;
    if (reply >= 0) return reply;
    if (reply !== AGAIN) throw decodeRefusal(reply, name);
  }
}
