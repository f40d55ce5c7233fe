/** What the programs that run on Synthesis share. */
import { join, Refusal, spawn } from '../../libos/synthesis/index.js';

/** Why the kernel refused, if it did. */
export async function refusalOf(attempt: () => Promise<unknown>): Promise<string | undefined> {
  try {
    await attempt();
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error.reason;
    throw error;
  }
}

/** The cause of the memory access exception, if there was one. */
export async function faultOf(access: () => Promise<unknown>): Promise<string | undefined> {
  try {
    await access();
    return undefined;
  } catch (error) {
    const cause = /^memory access exception at \w+: (.*)/.exec((error as Error).message)?.[1];
    if (cause) return cause;
    throw error;
  }
}

/** Runs that many threads to their ends. */
export async function inParallel(
  count: number,
  work: (index: number) => Promise<void>,
): Promise<void> {
  const threads: number[] = [];
  while (threads.length < count) {
    const index = threads.length;
    threads.push(await spawn(() => work(index)));
  }
  await join(...threads);
}
