/** C beside the same algorithm in TypeScript, each from source to verdict under `c11`. */
import { join } from 'node:path';
import { execaNode } from 'execa';
import { PACKAGE_ROOT } from '../base/installation.js';
import { byTurns, type Choices, type Measurement } from './measurement.js';
import { COMMAND } from './support/scripts.js';

const FOLDER = join(PACKAGE_ROOT, 'bench', 'c');
const TURNS = 5;
const PROGRAMS = [
  { name: 'ticket', threads: 3, rounds: 2 },
  { name: 'mcs', threads: 3, rounds: 1 },
  { name: 'treiber', threads: 3, rounds: 1 },
];

interface Proof {
  readonly ms: number;
  readonly states: number;
}

/** The command exits with 0 only for a pass. */
async function prove(file: string, ...flags: string[]): Promise<Proof> {
  const args = ['check', join(FOLDER, file), '--json', '--memory-model=c11', ...flags];
  const { stdout, durationMs } = await execaNode(COMMAND, args);
  return { ms: durationMs, states: JSON.parse(stdout).states };
}

export default async function* benchmark({ wants, runs }: Choices): AsyncIterable<Measurement> {
  for (const { name, threads, rounds } of PROGRAMS.filter((each) => wants(each.name))) {
    const inC = (): Promise<Proof> =>
      prove(`${name}.c`, `-DTHREADS=${threads}`, `-DROUNDS=${rounds}`);
    const inTypeScript = (): Promise<Proof> =>
      prove(`${name}.ts`, `--param=threads=${threads}`, `--param=rounds=${rounds}`);
    // These fill the cache of translated TypeScript. The C is compiled anew each time.
    const states = [(await inC()).states, (await inTypeScript()).states];
    const [c, typeScript] = await byTurns(
      runs ?? TURNS,
      async () => (await inC()).ms,
      async () => (await inTypeScript()).ms,
    );
    yield {
      name: `${name}, ${threads} × ${rounds}`,
      value: c / typeScript,
      unit: '×',
      goal: { atMost: 2 },
      detail:
        `${Math.round(c)} ms and ${states[0]} states in C, ` +
        `${Math.round(typeScript)} ms and ${states[1]} in TypeScript`,
    };
  }
}
