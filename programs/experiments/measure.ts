/** What the experiments' programs share: a stopwatch, and a way to hand in a figure. */
import { cycleCount, print } from '../../guest/index.js';

/** Prints a figure in the form that `smplab experiment` reads. */
export function report(name: string, value: number): Promise<void> {
  return print(`${name} = ${value}`);
}

/** The mean cycles of one call of `body`, with warm caches. The caller must stay on its CPU. */
export async function cyclesOf(body: () => Promise<unknown>, times = 100): Promise<number> {
  await body();
  return (await cyclesToRepeat(body, times)) - (await cyclesToRepeat(async () => {}, times));
}

async function cyclesToRepeat(body: () => Promise<unknown>, times: number): Promise<number> {
  const start = await cycleCount();
  for (let time = 0; time < times; time++) await body();
  return ((await cycleCount()) - start) / times;
}

/** The cycles of a single call of `body`, for an operation that cannot simply be repeated. */
export async function cyclesOnce(body: () => Promise<unknown>): Promise<number> {
  return (await cyclesToRepeat(body, 1)) - (await cyclesToRepeat(async () => {}, 1));
}
