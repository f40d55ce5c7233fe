// Usage: node tests/compatibility/make-set.js INSTALLATION SET. See README.md.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import process from 'node:process';
import { gzipSync } from 'node:zlib';
import { installationAt } from './installation.js';
import { readDisk, runClusterFile } from './stored.js';
import { SURFACES } from './surface/index.js';

const sim = { engine: 'sim', seed: 1 };
const search = (bug, options) => ['check', 'bugs.ts', { params: { bug }, seed: 1, ...options }];
const TINY_CACHE = { size: 128, line: 16, ways: 2 };

/** By name: the function, target and options that make each. */
const RECORDINGS = {
  'live-kernel': ['run', 'devices.ts', { input: 'hello\n', config: { disk: { size: '128KiB' } } }],
  'live-weak': ['run', 'instructions.ts', { memoryModel: 'weak' }],
  'live-kill': ['run', 'faults/lock-holder-dies', { cpus: 3, params: { rounds: 5 } }],
  'sim-uncached': [
    'run',
    'instructions.ts',
    { ...sim, memoryModel: 'sc', config: { cache: 'off' } },
  ],
  'sim-faults': [
    'run',
    'instructions.ts',
    {
      ...sim,
      memoryModel: 'pso',
      config: { cache: TINY_CACHE },
      faults: [
        'latency cpus=0 delay=2us jitter=1us',
        'pause cpus=1 at=20us for=10us',
        'partition cpus=2 at=40us for=10us',
        'reset cpus=1 at=60us',
        'restart cpus=2 at=90us for=10us',
        'drop-ipi cpus=0 probability=0.5',
        'delay-ipi cpus=1 delay=5us jitter=4us',
      ],
    },
  ],
  'random-search': [
    'check',
    'unix/lost-wakeup',
    { strategy: 'random', seed: 1, jobs: 1, cpus: 2, params: { broken: true, rounds: 2 } },
  ],
  'check-stale-load': search('stale-load', { memoryModel: 'weak' }),
  'check-mishaps': search('mishaps', { crashes: 1, lostIpis: 1 }),
  'check-starvation': search('starvation', { starvation: true }),
  'check-data-race': search('data-race'),
  'check-lock-order': search('lock-order'),
  'check-not-linearizable': search('not-linearizable'),
  'check-c': ['check', 'race.c', { seed: 1 }],
  'live-c': ['run', 'race.c', {}],
};

const [root, set] = process.argv.slice(2).map((path) => resolve(path));
const installation = installationAt(root);
const library = await installation.library();

function save(name, value) {
  writeFileSync(join(set, name), `${JSON.stringify(value, null, 1)}\n`);
}

async function makeRecordings() {
  const outcomes = {};
  mkdirSync('recordings', { recursive: true });
  for (const [name, [call, target, options]] of Object.entries(RECORDINGS)) {
    const record = `recordings/${name}.rec`;
    await library[call](target, { ...options, record });
    const { verdict, failure, digest, divergence } = await library.replay(record);
    assert.equal(divergence, undefined);
    outcomes[name] = { verdict, kind: failure?.kind, digest };
    cpSync(record, join(set, record));
  }
  return outcomes;
}

async function makeDisk(folder) {
  const config = { disk: { image: 'filled.img', size: '128KiB' } };
  const filled = await library.run('disk.ts', { ...sim, config, params: { fill: true } });
  assert.equal(filled.verdict, 'pass', filled.failure?.message);
  const packed = gzipSync(readFileSync('filled.img'));
  for (const place of [set, folder]) writeFileSync(join(place, 'disk.img.gz'), packed);
  return readDisk(installation, folder);
}

// From within the folder, programs have relative names, so no recording holds a path of this host.
const folder = mkdtempSync(join(tmpdir(), 'smplab-set-'));
cpSync(set, folder, { recursive: true });
process.chdir(folder);
try {
  save('expected.json', {
    recordings: await makeRecordings(),
    disk: await makeDisk(folder),
    cluster: await runClusterFile(installation, folder),
  });
  mkdirSync(join(set, 'surface'), { recursive: true });
  for (const [name, read] of Object.entries(SURFACES)) {
    const lists = Object.entries(await read(installation, folder));
    const sorted = lists.map(([key, lines]) => [key, [...new Set(lines)].sort()]);
    save(`surface/${name}.json`, Object.fromEntries(sorted));
  }
} finally {
  process.chdir(set);
  rmSync(folder, { recursive: true });
}
