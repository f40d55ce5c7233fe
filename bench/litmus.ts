/** Times `smplab litmus` on the folder that SMPLAB_LITMUS names, or else on 250 tests of its own. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execaNode } from 'execa';
import { Random } from '../machine/random.js';
import { byTurns, type Measurement } from './measurement.js';
import { COMMAND } from './support/scripts.js';

const TESTS = 250;
const PRINT_CPU_TIME = `data:text/javascript,process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  console.error((user + system) / 1e6);
})`;

/** Each thread accesses its own location and then its neighbour's, as in most published tests. */
function ring(random: Random, name: string): string {
  const length = 2 + random.below(3);
  const asked = new Set<string>();
  const access = (thread: number, turn: number): string => {
    const location = `v${(thread + turn) % length}`;
    const register = ['EAX', 'EBX'][turn];
    const stores = random.below(2) === 0;
    asked.add(stores ? `${location}=1` : `${thread}:${register}=0`);
    return stores ? `MOV [${location}],$${turn + 1}` : `MOV ${register},[${location}]`;
  };
  const row = (cell: (thread: number) => string): string =>
    `${Array.from({ length }, (_, thread) => cell(thread)).join(' | ')} ;`;
  return [
    `X86 ${name}\n{}`,
    row((thread) => `P${thread}`),
    row((thread) => access(thread, 0)),
    row(() => (random.below(3) === 0 ? 'MFENCE' : '')),
    row((thread) => access(thread, 1)),
    `exists (${[...asked].join(' /\\ ')})`,
  ].join('\n');
}

async function cpuSeconds(...args: string[]): Promise<number> {
  const nodeOptions = ['--import', PRINT_CPU_TIME];
  return Number((await execaNode(COMMAND, args, { nodeOptions, stdout: 'ignore' })).stderr);
}

async function measure(folder: string, tests: string): Promise<Measurement[]> {
  const [all, startUp] = await byTurns(
    5,
    () => cpuSeconds('litmus', folder),
    () => cpuSeconds('--version'),
  );
  const baseline = `the ${startUp.toFixed(2)} s that starting the command takes`;
  const detail = `${tests} in one call: ${(all / startUp).toFixed(1)}× ${baseline}`;
  return [{ name: 'CPU time', value: all, unit: ' s', goal: { atMost: 2 }, detail }];
}

export default async function benchmark(): Promise<Measurement[]> {
  const given = process.env.SMPLAB_LITMUS;
  if (given) return measure(given, `the tests in ${given}`);
  const folder = mkdtempSync(join(tmpdir(), 'smplab-bench-'));
  try {
    const random = new Random(1, 'litmus');
    for (let test = 0; test < TESTS; test++) {
      writeFileSync(join(folder, `${test}.litmus`), ring(random, `ring${test}`));
    }
    return await measure(folder, `${TESTS} generated tests of 2 to 4 threads`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
