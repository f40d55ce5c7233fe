/**
 * Synthesis's threads share the CPUs by level, and suspend, step, signal and destroy each other.
 *
 * `rounds` is how many times the dispatchers go through the priority table while turns are counted.
 */
import { array, assert, cpuCount, param, print, u8, variable } from '../../guest/index.js';
import { word, words } from '../../guest/index.js';
import { synthesis } from '../../kernel/synthesis/index.js';
import { PIPE_BYTES } from '../../kernel/synthesis/limits.js';
import * as os from '../../libos/synthesis/index.js';
import { refusalOf } from './support.js';

const TABLE_TURNS = 2 ** os.LEVELS - 1;
const turnsToCount = param('rounds', 1) * TABLE_TURNS;

const counted = word('counted');
const dispatches = words('dispatches', os.LEVELS);
const progress = word('progress');
const signalled = word('signalled');
const buffer = variable('buffer', array(u8, PIPE_BYTES));

const bytes = (length: number): os.Buffer => ({ address: buffer.address, length });

const sum = (counts: number[]): number => counts.reduce((total, count) => total + count);

async function takeTurns(): Promise<void> {
  while (!(await counted.load())) await os.yieldCpu();
}

/** With a thread for each CPU on each level, no level ever has to pass its turn down. */
async function countTurns(): Promise<number[]> {
  const workers: number[] = [];
  while (workers.length < os.LEVELS * cpuCount()) {
    workers.push(await os.spawn(takeTurns, { level: workers.length % os.LEVELS }));
  }
  const before = await os.dispatchCounts(dispatches);
  let turns = [0];
  while (sum(turns) < turnsToCount) {
    await os.yieldCpu();
    turns = (await os.dispatchCounts(dispatches)).map((count, level) => count - before[level]);
  }
  await counted.store(1);
  await os.join(...workers);
  return turns;
}

async function shareByLevel(): Promise<void> {
  const turns = await countTurns();
  await print('level  dispatches  expected');
  for (const [level, count] of turns.entries()) {
    const expected = Math.round((sum(turns) / TABLE_TURNS) * 2 ** (os.LEVELS - 1 - level));
    await print(`${level}`.padStart(5) + `${count}`.padStart(12) + `${expected}`.padStart(10));
    // When the counting starts and stops, each CPU may be in the middle of a dispatch.
    const allowed = expected / 10 + cpuCount();
    assert(Math.abs(count - expected) <= allowed, `level ${level} did not get its share`);
  }
}

async function untilAbove(count: number): Promise<void> {
  while ((await progress.load()) <= count) await os.yieldCpu();
}

async function controlAnother(): Promise<void> {
  const worker = await os.spawn(async () => {
    for (;;) {
      await progress.fetchAdd(1);
      await os.yieldCpu();
    }
  });
  await untilAbove(0);
  await os.suspend(worker);
  const atSuspension = await progress.fetchAdd(0);
  await os.yieldCpu();
  assert((await progress.load()) === atSuspension, 'a suspended thread ran');

  let steps = 0;
  for (; (await progress.load()) === atSuspension; steps++) await os.step(worker);
  assert((await progress.load()) === atSuspension + 1, 'a step ran more than one instruction');
  await print(`A suspended thread stood still, and then counted once in ${steps} single steps.`);

  await os.resume(worker);
  await untilAbove(atSuspension + 1);
  await os.destroy(worker);
  await os.join(worker);
  await print('It resumed, and was destroyed.');
}

/** The reader keeps the descriptor that its creator closes: closing made a copy of the table. */
async function signalAReader(): Promise<void> {
  const { readEnd, writeEnd } = await os.openPipe();
  const reader = await os.spawn(async () => {
    assert((await os.read(readEnd, bytes(1))) === 1, 'a signal cut a read short');
    assert(await signalled.load(), 'the signal was not handled');
  });
  await os.close(readEnd);
  assert((await refusalOf(() => os.read(readEnd, bytes(1)))) === 'bad descriptor');
  await os.signal(reader, async () => {
    await signalled.store(1);
    await os.write(writeEnd, bytes(1));
  });
  await os.join(reader);
  await os.close(writeEnd);
  await print('A thread that was waiting on a pipe handled a signal, and went back to its read.');
}

async function adaptToInput(): Promise<void> {
  const { readEnd, writeEnd } = await os.openPipe();
  await os.write(writeEnd, buffer);
  const quanta: number[] = [];
  for (const length of [1, 1, 1, 200, 1, 1, 1]) {
    await os.read(readEnd, bytes(length));
    await os.yieldCpu();
    quanta.push(await os.quantumOf(await os.self()));
  }
  await print(
    `As its input stayed full and then drained, a quantum was ${quanta.join(', ')} ticks.`,
  );
  assert(
    quanta[2] > quanta[0] && quanta.at(-1)! < quanta[2],
    'the quantum did not follow the input',
  );
}

export default synthesis({
  cpus: 3,
  async main() {
    await shareByLevel();
    await controlAnother();
    await signalAReader();
    await adaptToInput();
  },
});
