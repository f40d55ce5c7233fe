/** Runs a litmus test: once, for a search to explore, or many times over, counting its states. */
import { compute, cpuCount, disableInterrupts, enableInterrupts, halt } from 'smplab/guest';
import { param, print, program, sendIpi, word } from 'smplab/guest';
import { cells, initialWords, results } from './memory.js';
import { Thread } from './thread.js';

const runs = param('runs', 0);
const seed = param('seed', 0);
const arrivals = word('arrivals');
const GO_VECTOR = 64;
const LONGEST_DELAY_BITS = 10;

class Dice {
  constructor(private state: number) {}

  roll(sides: number): number {
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * sides);
  }
}

/** Interrupts let everyone go at once. A flag would give its writer a round trip's start. */
async function barrier(dice: Dice): Promise<void> {
  const cpus = cpuCount();
  await enableInterrupts();
  await disableInterrupts();
  if ((await arrivals.fetchAdd(1)) % cpus === cpus - 1) {
    const first = dice.roll(cpus);
    for (let turn = 0; turn < cpus; turn++) await sendIpi((first + turn) % cpus, GO_VECTOR);
  }
  await halt();
}

/** A load passes a store only if it hits where the store misses, so the caches start in many states. */
async function warmCache(dice: Dice): Promise<void> {
  for (const cell of cells) {
    const roll = dice.roll(8);
    if (roll === 0) await cell.fetchAdd(0);
    else if (roll > 1) await cell.load();
  }
}

async function takeState(): Promise<string> {
  const state: number[] = [];
  for (const [index, cell] of cells.entries()) state.push(await cell.swap(initialWords[index]));
  for (const result of results) state.push(await result.load());
  return state.join(' ');
}

async function sample(cpu: number): Promise<void> {
  const dice = new Dice(Math.imul(seed + 1, 0x9e37_79b9 + 2 * cpu) + cpu);
  const counts = new Map<string, number>();
  await disableInterrupts();
  for (let run = 0; run < runs; run++) {
    await warmCache(dice);
    const thread = new Thread(cpu);
    const delay = dice.roll(2) * dice.roll(2 ** dice.roll(LONGEST_DELAY_BITS + 1));
    await barrier(dice);
    for (let turn = 0; turn < delay; turn++) await compute(1);
    await thread.run();
    await barrier(dice);
    if (cpu === 0) {
      const state = await takeState();
      counts.set(state, (counts.get(state) ?? 0) + 1);
    }
    await barrier(dice);
  }
  await enableInterrupts();
  for (const [state, count] of counts) await print(`${count} ${state}`);
}

export default program({
  main: (cpu) => (runs > 0 ? sample(cpu) : new Thread(cpu).run()),
});
